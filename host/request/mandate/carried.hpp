// The lots and the sales that one rebalance hands to the next.
#pragma once

#include "host/request/mandate/universe.hpp"
#include "host/request/options/options.hpp"

namespace sparsefolio::request {

/// In their column sparsefolio_format.
inline constexpr int carried_format = 1;

/// Rows that have it need no guess about their columns. Refuses a later format.
void settle_carried_lots(Table& holdings);

/// Says so if the table has come through the rebalance of `as_of` already. That is an error if it would again.
void check_not_yet_rebalanced(const Table& table, const Request& request, const Limits& limits, Notes& notes);

/// Settles the columns of the day and the gain, or refuses.
void settle_sales(Table& table);

std::vector<Sale> read_sales(const Table& table, const Request& request, const Limits& limits, const Universe& universe,
                             Notes& notes);

} // namespace sparsefolio::request
