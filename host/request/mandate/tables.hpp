// What is done with a mandate's tables before their numbers are read. Both front ends call these in this order.
#pragma once

#include "host/request/mandate/universe.hpp"
#include "host/request/options/options.hpp"

namespace sparsefolio::request {

/// By the name of the option.
using Tables = std::map<std::string, Table, std::less<>>;

/// Follows a row of units and the request's choice of columns, and sorts holdings by account. The first rows are
/// enough.
void prepare_table(const Request& request, const std::string& option, Table& table);

/// Once all rows of all tables are there.
void finish_tables(const Request& request, Tables& tables);

/// The request's rules, with the assets that it uses and those that it cannot do without.
HistoryRules history_rules(const Request& request, const Tables& tables);

/// In the order of their first mention, the holdings first.
std::vector<std::string> assets_named_in(const Tables& tables);

/// Matches the tables' names to the data's. Returns the holdings that the market must take in without a model: those
/// with too little history, and those that are to be sold.
std::vector<std::string> match_tables(const Request& request, Tables& tables, const Universe& universe,
                                      std::span<const Coverage> coverage, Notes& notes);

} // namespace sparsefolio::request
