// From a request and its tables to the solver's limits. Both front ends go through here, so they match names alike.
#pragma once

#include "host/request/accounts.hpp"

#include <map>

namespace sparsefolio::request {

/// By the name of the option.
using Tables = std::map<std::string, Table, std::less<>>;

/// The request's rules, with the assets that it uses and those that it cannot do without.
HistoryRules history_rules(const Request& request, const Tables& tables);

/// In the order of their first mention, the holdings first.
std::vector<std::string> assets_named_in(const Tables& tables);

Limits read_limits(const Request& request, const Tables& tables, const Universe& universe, const LastPrices& last, Notes& notes);

} // namespace sparsefolio::request
