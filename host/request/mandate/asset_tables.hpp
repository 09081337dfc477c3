// Tables with a row for each asset.
#pragma once

#include "host/request/mandate/universe.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::request {

std::vector<AssetLimit> read_asset_limits(const Table& table, const Universe& universe, Notes& notes);

/// The labels of the rows that are no total, footnote or cash.
std::vector<std::string> asset_labels(const Table& table);

/// The names, as written, of those that a table of limits keeps above zero.
std::vector<std::string> required_assets(const Table& asset_limits);

/// The numbers under one heading of a table of exposures. Assets that are not in the data are left out. With
/// `as_shares`, a heading's percent sign counts.
std::vector<Holding> read_exposure(const Table& table, std::size_t column, bool as_shares, const Universe& universe,
                                   Notes& notes);

/// Refuses a column that has numbers and is not among `used`, and warns of one that has only text.
void check_unused_columns(const Table& table, const std::vector<std::optional<std::size_t>>& used,
                          const std::string& expected, Notes& notes);

} // namespace sparsefolio::request
