// From a request and its tables to the solver's limits. Both front ends go through here, so they match names alike.
#pragma once

#include "host/request/accounts.hpp"

#include <map>

namespace sparsefolio::request {

/// By the name of the option.
using Tables = std::map<std::string, Table, std::less<>>;

/// These four are called in this order. The first follows the request's choice of columns and of an account.
void prepare_tables(const Request& request, Tables& tables);

/// The request's rules, with the assets that it uses and those that it cannot do without.
HistoryRules history_rules(const Request& request, const Tables& tables);

/// Matches the tables' names to the data's. Returns the holdings that the market must take in without a model: those
/// with too little history, and those that are to be sold.
std::vector<std::string> match_tables(const Request& request, Tables& tables, const std::vector<std::string>& assets,
                                      const std::vector<std::string>& dropped, const LastPrices& last, Notes& notes);

Limits read_limits(const Request& request, Tables& tables, const Universe& universe, const LastPrices& last,
                   Notes& notes);

/// In the order of their first mention, the holdings first.
std::vector<std::string> assets_named_in(const Tables& tables);

} // namespace sparsefolio::request
