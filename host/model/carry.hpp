// What an account takes from one rebalance to the next.
#pragma once

#include "sparsefolio/request.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::model {

/// The lots and the cash after the orders. A purchase is a new lot at its price.
Account account_after(Account account, const Orders& orders, std::chrono::sys_days day);

/// One for each lot that is sold from, so that a gain does not hide a loss.
std::vector<Sale> sales_in(const Orders& orders, std::chrono::sys_days day);

double price_in(const Orders& orders, const std::string& asset);

} // namespace sparsefolio::model
