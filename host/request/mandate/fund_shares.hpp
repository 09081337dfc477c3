// A fund belongs to several groups, each for a share of it.
#pragma once

#include "host/request/mandate/table.hpp"
#include "host/request/text/notes.hpp"

namespace sparsefolio::request {

/// For a table of groups, the share of its asset that each row stands for. They come from the column of numbers that
/// adds up to 100% for each asset. Empty if there is none, as where the numbers are an index's weights.
std::vector<double> fund_shares(const Table& table, std::size_t asset_column,
                                const std::vector<std::size_t>& candidates, Notes& notes);

/// Refuses shares that are more than a rounding away from 100%.
void check_total_share(double total, std::string_view asset, const std::string& place);

} // namespace sparsefolio::request
