#include "host/request/mandate/asset_tables.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::request {

namespace {

/// Calls take(row, asset) for each row that names an asset, and stranger(row) for any other that is not a total.
template <class Take, class Stranger>
void for_asset_rows(const Table& table, std::size_t labels, const Universe& universe, Take take, Stranger stranger) {
    std::vector<bool> seen(universe.assets().size());
    table.for_rows([&](const Table::Row& row) {
        const std::optional<std::size_t> asset = universe.find(row[labels]);
        if (asset) {
            if (seen[*asset]) {
                Table::refuse_cell(row, labels, "the asset " + shown(row[labels]) + " appears more than once");
            }
            seen[*asset] = true;
            take(row, universe.assets()[*asset]);
        } else if (!is_called_total(row[labels])) {
            stranger(row);
        }
    });
}

bool must_be_held(const Table& limits, const Table::Row& row, Table::Column required, Table::Column lower) {
    return (required && Table::is_yes(row, *required)) || limits.share(row, lower) > 0;
}

} // namespace

void check_unused_columns(const Table& table, const std::vector<std::optional<std::size_t>>& used,
                          const std::string& expected, Notes& notes) {
    for (std::size_t column = 0; column < table.width(); ++column) {
        const bool empty = std::ranges::all_of(table.rows, [&](const Table::Row& row) { return row[column].empty(); });
        if (empty || std::ranges::count(used, std::optional(column)) > 0) { continue; }
        const std::string name = (table.header[column].empty() ? "" : "the column ") + table.label(column);
        const bool is_row_number = column == table.first_column && table.has_header() && table.header[column].empty();
        if (is_row_number) { continue; }
        if (!expected.empty() && table.has_numbers(column)) {
            throw InputError(table.source + ": " + name + (" is not one of " + expected));
        }
        notes.warnings.push_back(table.source + ": ignored " + name);
    }
}

std::vector<AssetLimit> read_asset_limits(const Table& table, const Universe& universe, Notes& notes) {
    const std::size_t labels = table.labels(Heading::asset);
    const Table::Column lower = table.take(Heading::lower);
    const Table::Column upper = table.take(Heading::upper);
    const Table::Column least = table.take(Heading::min, lower);
    const Table::Column most = table.take(Heading::max, upper);
    const Table::Column required = table.take(Heading::required);
    const Table::Column may_buy = table.take(Heading::may_buy);
    const Table::Column may_sell = table.take(Heading::may_sell);
    const Table::Column buy_cost = table.take(Heading::buy_cost);
    const Table::Column sell_cost = table.take(Heading::sell_cost);
    const Table::Column impact = table.take(Heading::impact);
    const Table::Column borrow_cost = table.take(Heading::borrow_cost);
    const Table::Column min_active = table.take(Heading::min_active);
    const Table::Column max_active = table.take(Heading::max_active);
    const Table::Column min_trade = table.take(Heading::min_trade);
    const Table::Column max_trade = table.take(Heading::max_trade);
    const Table::Column identical = table.take(Heading::identical);
    std::vector used{least,     most,   required,    lower,      upper,      may_buy,   may_sell,  buy_cost,
                     sell_cost, impact, borrow_cost, min_active, max_active, min_trade, max_trade, identical};
    const bool names_a_limit = std::ranges::count(used, Table::Column()) < std::ssize(used);
    used.emplace_back(labels);
    const std::string headings =
        "min_weight, max_weight, required, lower, upper, may_buy, may_sell, buy_cost, "
        "sell_cost, impact, borrow_cost, min_active, max_active, min_trade, max_trade and identical";
    if (table.has_header()) { check_unused_columns(table, used, headings, notes); }
    if (!names_a_limit) { throw InputError(table.source + ": the header must name some of " + headings); }

    std::vector<AssetLimit> limits;
    for_asset_rows(
        table, labels, universe,
        [&](const Table::Row& row, const std::string& asset) {
            const auto share = [&](Table::Column column) { return table.share(row, column); };
            const auto allowed = [&](Table::Column column) { return !column || Table::is_yes(row, *column, true); };
            limits.push_back({asset, share(least), share(most), required && Table::is_yes(row, *required), share(lower),
                              share(upper), allowed(may_buy), allowed(may_sell), share(buy_cost), share(sell_cost),
                              share(impact), share(borrow_cost), share(min_active), share(max_active), share(min_trade),
                              share(max_trade),
                              identical && !means_missing(row[*identical]) ? lower_case(row[*identical]) : ""});
        },
        [&](const Table::Row& row) {
            if (!universe.was_dropped(row[labels]) || must_be_held(table, row, required, lower)) {
                refuse_stranger(table, row, universe);
            }
        });
    return limits;
}

std::vector<std::string> asset_labels(const Table& table) {
    const std::size_t labels = table.labels(Heading::asset);
    std::vector<std::string> names;
    for (const Table::Row& row : table.rows) {
        const std::string_view name = row[labels];
        if (!name.empty() && !is_called_total(name) && (row.filled() > 1 || name.find(' ') == std::string_view::npos) &&
            !is_among(name, "cash")) {
            names.emplace_back(name);
        }
    }
    return names;
}

std::vector<std::string> required_assets(const Table& asset_limits) {
    const std::optional<std::size_t> required = asset_limits.find(Heading::required);
    const std::optional<std::size_t> lower = asset_limits.find(Heading::lower);
    const std::size_t labels = asset_limits.labels(Heading::asset);
    std::vector<std::string> assets;
    for (const Table::Row& row : asset_limits.rows) {
        try {
            if (must_be_held(asset_limits, row, required, lower)) { assets.emplace_back(row[labels]); }
        } catch (const InputError&) { continue; } // it is reported later, with the table's other faults
    }
    return assets;
}

std::vector<Holding> read_exposure(const Table& table, std::size_t column, bool as_shares, const Universe& universe,
                                   Notes& notes) {
    table.uses[column] = name_of(Heading::exposure);
    const std::size_t labels = table.labels(Heading::asset);
    std::vector<Holding> values;
    std::vector<std::string> strangers;
    for_asset_rows(
        table, labels, universe,
        [&](const Table::Row& row, const std::string& asset) {
            if (const std::optional<Number> number = table.number(row, column)) {
                values.push_back({asset, as_shares ? table.share(row, column).value_or(0) : number->value});
            }
        },
        [&](const Table::Row& row) { strangers.push_back(shown(row[labels])); });
    if (values.empty()) {
        throw InputError(table.source + ": no asset of the data has a number for " + shown(table.header[column]));
    }
    if (!strangers.empty()) {
        notes.warn(table.source + ": left out what is not in the data: " + model::listed(strangers));
    }
    if (values.size() < universe.assets().size()) {
        std::vector<std::string> lacking(universe.assets().begin(), universe.assets().end());
        for (const Holding& value : values) { lacking[universe.find(value.asset).value_or(0)].clear(); }
        std::erase(lacking, "");
        notes.warnings.push_back(table.source + ": " + shown(table.header[column]) +
                                 " is taken as zero where it is not given: " + model::listed(lacking));
    }
    return values;
}

} // namespace sparsefolio::request
