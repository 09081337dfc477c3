// Rows of a mandate's tables that are for one account.
#pragma once

#include "host/request/mandate/tables.hpp"

namespace sparsefolio::request {

bool may_have_own_rules(std::string_view option);

/// Once all rows are there. It leaves in each such table a row for each asset, which is enough to match them.
void finish_rule_tables(Tables& tables);

/// The table as it is for one account, without the column of accounts. For "" it has the rows that are for all.
Table rules_of(const Table& table, const std::string& account);

/// Those in which this account has rows of its own, each with the table that it goes with.
Tables own_tables(const Tables& tables, const std::string& account, const Universe& universe, Notes& notes,
                  bool with_benchmark);

/// Its own rows of the benchmark as one text, or nothing if it has none.
std::string own_benchmark_text(const Tables& tables, const std::string& account);

/// The accounts that have rules and no holdings, each with the first table that names it.
std::vector<std::pair<std::string, std::string>> stray_accounts(const Tables& tables);

} // namespace sparsefolio::request
