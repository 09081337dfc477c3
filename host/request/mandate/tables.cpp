#include "host/request/mandate/tables.hpp"

#include "host/request/mandate/account_rows.hpp"
#include "host/request/mandate/asset_tables.hpp"
#include "host/request/mandate/carried.hpp"
#include "host/request/mandate/own_rules.hpp"
#include "host/request/mandate/position_rows.hpp"
#include "host/request/mandate/statement.hpp"

#include <set>
#include <unordered_set>

namespace sparsefolio::request {

namespace {

bool has_positions(std::string_view option) {
    return option == "holdings" || option == "benchmark_weights" || option == "start";
}

/// A row such as ",%,USD" under the header is a part of it.
void take_units_into_header(Table& table) {
    const auto is_unit = [](const std::string& cell) {
        return keyword(cell).empty() || is_currency_code(cell) ||
               is_among(cell, "percent pct inpercent shares units text bps") ||
               (cell.starts_with('(') && !is_number(cell)) || cell.starts_with('[');
    };
    if (!table.has_header() || table.rows.empty() || !std::ranges::all_of(table.rows.front().cells, is_unit)) {
        return;
    }
    for (std::size_t column = 0; column < table.header.cells.size(); ++column) {
        const std::string_view unit = table.rows.front()[column];
        if (is_among(unit, "bps")) {
            Table::refuse_cell(table.rows.front(), column, "basis points are not read; write 0.05% or 0.0005");
        }
        if (unit.find('%') != std::string_view::npos || is_among(unit, "percent pct inpercent")) {
            table.header.cells[column] += " (%)";
        }
    }
    table.rows.erase(table.rows.begin());
}

struct ColumnRule {
    std::string option;
    std::string role;
    std::string column;
};

ColumnRule column_rule(const std::string& rule) {
    const std::size_t dot = rule.find('.');
    const std::size_t equals = rule.find('=');
    if (dot > equals || equals == std::string::npos) {
        throw InputError("`table_column`: " + shown(rule) + " is not of the form holdings.weight=COLUMN");
    }
    ColumnRule parts{rule.substr(0, dot), rule.substr(dot + 1, equals - dot - 1), rule.substr(equals + 1)};
    std::ranges::replace(parts.option, '-', '_');
    return parts;
}

/// One account's start would be every account's.
void refuse_starts_by_account(const Table& table) {
    const Table::Column column = table.find(Heading::account);
    if (!column) { return; }
    std::set<std::string> accounts;
    for (const Table::Row& row : table.rows) {
        if (!row[*column].empty() && !is_called_total(row[*column]) && row.filled() > 1) {
            accounts.insert(lower_case(row[*column]));
        }
    }
    if (accounts.size() > 1) {
        throw InputError(table.source + ": the column " + table.label(*column) +
                         " names accounts, but `start` holds for every account alike; give each account its own file "
                         "and its own run");
    }
}

} // namespace

void prepare_table(const Request& request, const std::string& option, Table& table) {
    table.option = option;
    take_units_into_header(table);
    for (const std::string& text : request.table_columns) {
        if (const ColumnRule rule = column_rule(text); rule.option == option) { table.settle(rule.role, rule.column); }
    }
    if (option == "sales") { settle_sales(table); }
    if (const Table::Column column =
            option == "holdings" || may_have_own_rules(option) ? table.take(Heading::account) : std::nullopt) {
        table.settled[Heading::account] = column;
        table.accounts = std::make_shared<AccountRows>(table, *column);
        for (const Table::Row& row : table.rows) { table.accounts->add(row); }
    }
}

void finish_tables(const Request& request, Tables& tables) {
    for (const std::string& text : request.table_columns) {
        if (const ColumnRule rule = column_rule(text); !tables.contains(rule.option)) {
            throw InputError("`table_column`: no table " + shown(rule.option) + " is given");
        }
    }
    if (tables.contains("start")) { refuse_starts_by_account(tables.at("start")); }
    const auto holdings = tables.find("holdings");
    if (holdings != tables.end()) { name_accounts_by_titles(holdings->second); }
    finish_rule_tables(tables);
    if (holdings == tables.end() || !holdings->second.accounts) { return; }
    AccountRows& accounts = *holdings->second.accounts;
    accounts.finish();
    const std::string& name = request.account.name;
    holdings->second.rows = !name.empty()
                                ? accounts.rows_of(accounts.place_of(name))
                                : (accounts.names().size() < 2 ? accounts.rows_of(0) : accounts.distinct_rows());
}

HistoryRules history_rules(const Request& request, const Tables& tables) {
    AssetChoice::Wants wants{.needed = request.limits.require};
    for (const auto& [name, table] : tables) {
        if (name == "asset_limits") { std::ranges::copy(required_assets(table), std::back_inserter(wants.needed)); }
        if (!has_positions(name)) { continue; }
        // Which column has the assets is not known until the data is read.
        std::unordered_set<std::string_view> names;
        const std::size_t labels = table.labels(Heading::asset);
        for (const Table::Row& row : table.rows) {
            for (std::size_t column = 0; column < row.cells.size(); ++column) {
                if (column == labels || std::ranges::any_of(row[column], is_letter)) { names.insert(row[column]); }
            }
        }
        std::erase_if(names, [&](std::string_view own) { return is_listed(own, request.account.ignored); });
        std::vector<std::string>& list = name == "benchmark_weights" ? wants.indexed : wants.held;
        list.insert(list.end(), names.begin(), names.end());
    }
    HistoryRules rules = request.history;
    rules.choice = AssetChoice(rules.assets, request.limits.exclude, wants, rules.estimation.benchmark);
    return rules;
}

std::vector<std::string> match_tables(const Request& request, Tables& tables, const Universe& universe,
                                      std::span<const Coverage> coverage, Notes& notes) {
    for (auto& [name, table] : tables) {
        if (has_positions(name)) { turn_upright(table, universe); }
        if (name == "holdings") { name_assets_by_titles(table, universe); }
        if (name != "group_limits" && name != "exposure_limits" && name != "sales") {
            match_assets(table, universe, notes);
        }
    }
    if (!tables.contains("holdings")) { return {}; }
    const Table& holdings = tables.at("holdings");
    std::vector<std::string> surveyed(coverage.size());
    std::ranges::transform(coverage, surveyed.begin(), &Coverage::asset);
    const NameIndex with_history(surveyed);
    std::vector<std::string> unmodelled;
    std::set<std::string> seen;
    for (const Table::Row& row : holdings.rows) {
        const std::string name(row[holdings.labels(Heading::asset)]);
        if (universe.find(name) || is_listed(name, request.account.ignored) || !seen.insert(lower_case(name)).second) {
            continue;
        }
        if (is_listed(name, request.limits.exclude) || (universe.was_dropped(name) && with_history.find(name))) {
            unmodelled.push_back(name);
        }
    }
    return unmodelled;
}

std::vector<std::string> assets_named_in(const Tables& tables) {
    std::vector<std::string> assets;
    std::set<std::string> seen;
    for (const char* name : {"holdings", "benchmark_weights", "exposures", "groups", "asset_limits", "quotes"}) {
        const auto table = tables.find(name);
        if (table == tables.end()) { continue; }
        for (std::string& asset : asset_labels(table->second)) {
            if (seen.insert(lower_case(asset)).second) { assets.push_back(std::move(asset)); }
        }
    }
    return assets;
}

} // namespace sparsefolio::request
