#include "host/request/mandate/own_rules.hpp"

#include "host/request/mandate/account_rows.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

const AccountRows* accounts_held(const Tables& tables) {
    const auto holdings = tables.find("holdings");
    return holdings != tables.end() ? holdings->second.accounts.get() : nullptr;
}

std::vector<Table::Row> rows_named(const AccountRows& accounts, const std::string& name) {
    const std::optional<std::size_t> place = accounts.find(name);
    return place ? accounts.rows_of(*place) : std::vector<Table::Row>();
}

Heading kind_of(const Table& table) {
    if (table.option == "group_limits") { return Heading::group; }
    return table.option == "exposure_limits" ? Heading::exposure : Heading::asset;
}

} // namespace

bool may_have_own_rules(std::string_view option) {
    return option.ends_with("_limits") || option == "benchmark_weights" || option == "sales";
}

void finish_rule_tables(Tables& tables) {
    const AccountRows* held = accounts_held(tables);
    for (auto& [option, table] : tables) {
        if (option == "holdings" || !table.accounts) { continue; }
        const std::vector<std::string>& names = table.accounts->names();
        const auto named = std::ranges::find_if(names, [](const std::string& name) { return !name.empty(); });
        // A fund's file of holdings may name the fund's own account.
        const bool is_a_fund = option == "benchmark_weights" && named != names.end() &&
                               names.size() == (table.accounts->find("") ? 2U : 1U) &&
                               (held == nullptr || !held->find(*named));
        if (is_a_fund || named == names.end()) {
            Table whole = rules_of(table, is_a_fund ? *named : "");
            whole.accounts.reset();
            table = std::move(whole);
        } else {
            table.rows = table.accounts->distinct_rows();
        }
    }
}

Table rules_of(const Table& table, const std::string& account) {
    Table own{.source = table.source,
              .header = table.header,
              .rows = rows_named(*table.accounts, account),
              .decimal = table.decimal,
              .first_column = table.first_column + (table.first_column == table.accounts->column() ? 1 : 0),
              .option = table.option,
              .settled = table.settled,
              .accounts = table.accounts,
              .uses = table.uses};
    if (!account.empty() && table.option != "benchmark_weights") {
        const std::size_t labels = own.labels(kind_of(table));
        std::set<std::string> replaced;
        for (const Table::Row& row : own.rows) { replaced.insert(lower_case(row[labels])); }
        for (Table::Row& row : rows_named(*table.accounts, "")) {
            if (table.option == "sales" || !replaced.contains(lower_case(row[labels]))) {
                own.rows.push_back(std::move(row));
            }
        }
    }
    for (Table::Row& row : own.rows) {
        if (table.accounts->column() < row.cells.size()) { row.cells[table.accounts->column()].clear(); }
    }
    return own;
}

std::string own_benchmark_text(const Tables& tables, const std::string& account) {
    const auto table = tables.find("benchmark_weights");
    const AccountRows* accounts = table != tables.end() && !account.empty() ? table->second.accounts.get() : nullptr;
    const std::optional<std::size_t> place = accounts != nullptr ? accounts->find(account) : std::nullopt;
    return place ? accounts->text_of(*place) : "";
}

Tables own_tables(const Tables& tables, const std::string& account, const Universe& universe, Notes& notes,
                  bool with_benchmark) {
    Tables own;
    for (const auto& [option, table] : tables) {
        if (option == "benchmark_weights" && !with_benchmark) { continue; }
        if (option == "holdings" || account.empty() || !table.accounts || !table.accounts->find(account)) { continue; }
        Table& rules = own.emplace(option, rules_of(table, account)).first->second;
        if (kind_of(table) == Heading::asset) {
            if (option != "sales") { match_assets(rules, universe, notes); }
        } else if (const auto members = tables.find(option == "group_limits" ? "groups" : "exposures");
                   members != tables.end()) {
            own.insert(*members);
        }
    }
    return own;
}

std::vector<std::pair<std::string, std::string>> stray_accounts(const Tables& tables) {
    const AccountRows* held = accounts_held(tables);
    std::vector<std::pair<std::string, std::string>> strays;
    std::set<std::string> seen;
    for (const auto& [option, table] : tables) {
        if (option == "holdings" || !table.accounts) { continue; }
        for (const std::string& name : table.accounts->names()) {
            if (!name.empty() && (held == nullptr || !held->find(name)) && seen.insert(lower_case(name)).second) {
                strays.emplace_back(name, table.source);
            }
        }
    }
    return strays;
}

} // namespace sparsefolio::request
