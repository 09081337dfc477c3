// From a table of positions, and the prices, to an account.
#pragma once

#include "host/model/ledger.hpp"
#include "host/request/mandate/price_list.hpp"

namespace sparsefolio::request {

/// In weights, or as an account.
struct ReadHoldings {
    std::vector<Holding> weights;
    std::optional<model::IndexedAccount> account;
    std::optional<double> unrealised_gain;
};

/// The table may be null.
ReadHoldings read_holdings(Table* holdings, std::optional<double> cash, const PriceSources& prices,
                           const Request& request, const Universe& universe, const Limits& limits, Notes& notes,
                           bool wants_gain);

/// The request makes sense only for an account.
bool needs_money(const Request& request, const PriceSources& prices);

} // namespace sparsefolio::request
