// From tables of positions and of quotes to an account.
#pragma once

#include "host/request/asset_tables.hpp"
#include "host/request/options.hpp"
#include "host/request/position_rows.hpp"

namespace sparsefolio::request {

/// The last prices of a history, or none.
struct LastPrices {
    std::span<const Coverage> coverage;
    bool dated = false;
};

/// Leaves only the rows of the account that is asked for. Refuses a table of several if none is.
void keep_account(Table& holdings, const AccountRules& rules);

/// Sets the holdings or the account of `limits`, and the day. Either table may be null.
void read_holdings(const Table* holdings, const Table* quotes, const Request& request, const Universe& universe,
                   const LastPrices& last, Limits& limits, Notes& notes);

} // namespace sparsefolio::request
