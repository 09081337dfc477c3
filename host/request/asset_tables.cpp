#include "host/request/asset_tables.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::request {

namespace {

/// Under a name that is no asset's, a row with one of these labels adds up the others.
bool is_total(std::string_view label) { return is_among(label, "total totals sum summe gesamt grandtotal"); }

bool is_footnote(const Table::Row& row, std::size_t labels) {
    return std::ranges::count_if(row.cells, [](const std::string& cell) { return !cell.empty(); }) == 1 &&
           row[labels].find(' ') != std::string_view::npos;
}

/// Calls take(row, asset) for each row that names an asset, and stranger(row) for any other that is not a total or a
/// footnote.
template <class Take, class Stranger>
void for_asset_rows(const Table& table, std::size_t labels, const Universe& universe, Take take, Stranger stranger) {
    std::vector<bool> seen(universe.assets().size());
    for (const Table::Row& row : table.rows) {
        const std::optional<std::size_t> asset = universe.find(row[labels]);
        if (asset) {
            if (seen[*asset]) {
                Table::refuse_cell(row, labels, "the asset " + shown(row[labels]) + " appears more than once");
            }
            seen[*asset] = true;
            take(row, universe.assets()[*asset]);
        } else if (!is_no_position(row, labels)) {
            stranger(row);
        }
    }
}

std::optional<double> share_in(const Table& table, const Table::Row& row, std::optional<std::size_t> column) {
    const std::optional<Number> number = column ? table.number(row, *column) : std::nullopt;
    if (!number || !column) { return {}; }
    return table.is_in_percent(*column) && !number->percent ? number->value / 100 : number->value;
}

bool must_be_held(const Table& limits, const Table::Row& row, std::optional<std::size_t> required,
                  std::optional<std::size_t> lower) {
    return (required && Table::is_yes(row, *required)) || share_in(limits, row, lower) > 0;
}

/// Weights may also be one row under the assets' names.
void turn_upright(Table& table, const Universe& universe) {
    const auto is_asset = [&](const std::string& cell) { return universe.find(cell).has_value(); };
    if (table.rows.size() != 1 || table.find(Heading::weight) ||
        std::ranges::count_if(table.header.cells, is_asset) < 2) {
        return;
    }
    const Table::Row numbers = table.rows.front();
    table.rows.clear();
    for (std::size_t column = table.first_column; column < table.header.cells.size(); ++column) {
        if (!table.header[column].empty() && is_number(numbers[column])) {
            table.rows.push_back({numbers.place, {table.header.cells[column], numbers.cells[column]}});
        }
    }
    table.header = {};
    table.first_column = 0;
}

std::size_t weight_column(const Table& table, std::size_t labels) {
    if (const std::optional<std::size_t> named = table.find(Heading::weight)) { return *named; }
    std::vector<std::size_t> numeric;
    for (std::size_t column = 0; column < table.width(); ++column) {
        if (column != labels && table.has_numbers(column)) { numeric.push_back(column); }
    }
    if (numeric.size() != 1) {
        throw InputError(table.source + ": the columns must be asset,weight, or one must have the heading weight");
    }
    return numeric.front();
}

} // namespace

bool is_no_position(const Table::Row& row, std::size_t labels) { return is_total(row[labels]) || is_footnote(row, labels); }

bool is_ignored(std::string_view name, const std::vector<std::string>& lists) {
    return std::ranges::any_of(lists, [own = lists.empty() ? "" : lower_case(name)](const std::string& list) {
        return lower_case(list) == own || std::ranges::count(split_at_commas(lower_case(list)), own) > 0;
    });
}

void refuse_stranger(const Table::Row& row, std::size_t column) {
    const std::string_view name = row[column];
    if (name.empty()) { Table::refuse_cell(row, column, "the asset's name is missing"); }
    Table::refuse_cell(
        row, column,
        shown(name) + " is not in the data" +
            (is_among(name, "cash") ? "; leave cash out, since it is whatever the others leave of 100%" : ""));
}

void check_unused_columns(const Table& table, const std::vector<std::optional<std::size_t>>& used,
                          const std::string& expected, Notes& notes) {
    for (std::size_t column = 0; column < table.width(); ++column) {
        const bool empty = std::ranges::all_of(table.rows, [&](const Table::Row& row) { return row[column].empty(); });
        if (empty || std::ranges::count(used, std::optional(column)) > 0) { continue; }
        const std::string name = table.header[column].empty() ? "column " + std::to_string(column + 1)
                                                              : "the column " + shown(table.header[column]);
        const bool is_row_number = column == table.first_column && table.has_header() && table.header[column].empty();
        if (is_row_number) { continue; }
        if (!expected.empty() && table.has_numbers(column)) {
            throw InputError(table.source + ": " + name + (" is not one of " + expected));
        }
        notes.warnings.push_back(table.source + ": ignored " + name);
    }
}

std::vector<Holding> read_weights(Table table, const Universe& universe, Notes& notes, const std::vector<std::string>& ignored) {
    turn_upright(table, universe);
    const std::size_t labels = table.labels(Heading::asset);
    const std::size_t column = weight_column(table, labels);
    if (table.has_header() && !table.find(Heading::weight) && !table.header[column].empty() &&
        !is_whole(table.header[column])) {
        notes.warnings.push_back(table.source + ": took the column " + shown(table.header[column]) +
                                 " for the weights");
    }
    double kept = 1;
    std::erase_if(table.rows, [&](const Table::Row& row) {
        if (!is_ignored(row[labels], ignored)) { return false; }
        kept -= share_in(table, row, column).value_or(0);
        return true;
    });
    if (!(kept > 0)) { throw InputError(table.source + ": `ignore` leaves none of its weight"); }
    std::vector<Holding> weights;
    double total = 0;
    bool in_percent = table.is_in_percent(column);
    for_asset_rows(
        table, labels, universe,
        [&](const Table::Row& row, const std::string& asset) {
            const std::optional<double> weight = share_in(table, row, column);
            if (!weight && !row[column].empty() && row[column] != "-") {
                Table::refuse_cell(row, column, "the weight of " + shown(asset) + " is missing");
            }
            weights.push_back({asset, weight.value_or(0) / kept});
            total += weights.back().weight;
            in_percent = in_percent || row[column].find('%') != std::string_view::npos;
        },
        [&](const Table::Row& row) {
            if (share_in(table, row, column) != 0) { refuse_stranger(row, labels); }
        });
    if (weights.empty()) { throw InputError(table.source + ": none of its assets is in the data"); }
    constexpr double one_percent = 0.0101; // with room for rounding
    if (in_percent && total > 0 && total < one_percent) {
        throw InputError(table.source + ": the weights add up to " + model::percent(total) +
                         ", so they look like fractions that are marked as percentages; write 5% or 0.05");
    }
    return weights;
}

std::vector<AssetLimit> read_asset_limits(const Table& table, const Universe& universe, Notes& notes) {
    const std::size_t labels = table.labels(Heading::asset);
    const std::optional<std::size_t> lower = table.find(Heading::lower);
    const std::optional<std::size_t> upper = table.find(Heading::upper);
    const std::optional<std::size_t> least = table.find(Heading::min, lower);
    const std::optional<std::size_t> most = table.find(Heading::max, upper);
    const std::optional<std::size_t> required = table.find(Heading::required);
    const std::optional<std::size_t> may_buy = table.find(Heading::may_buy);
    const std::optional<std::size_t> may_sell = table.find(Heading::may_sell);
    const std::optional<std::size_t> buy_cost = table.find(Heading::buy_cost);
    const std::optional<std::size_t> sell_cost = table.find(Heading::sell_cost);
    std::vector used{least, most, required, lower, upper, may_buy, may_sell, buy_cost, sell_cost};
    const bool names_a_limit = std::ranges::count(used, std::optional<std::size_t>()) < std::ssize(used);
    used.emplace_back(labels);
    const std::string headings =
        "min_weight, max_weight, required, lower, upper, may_buy, may_sell, buy_cost and sell_cost";
    if (table.has_header()) { check_unused_columns(table, used, headings, notes); }
    if (!names_a_limit) { throw InputError(table.source + ": the header must name some of " + headings); }

    std::vector<AssetLimit> limits;
    for_asset_rows(
        table, labels, universe,
        [&](const Table::Row& row, const std::string& asset) {
            const auto share = [&](std::optional<std::size_t> column) { return share_in(table, row, column); };
            const auto allowed = [&](std::optional<std::size_t> column) {
                return !column || Table::is_yes(row, *column, true);
            };
            limits.push_back({asset, share(least), share(most), required && Table::is_yes(row, *required), share(lower),
                              share(upper), allowed(may_buy), allowed(may_sell), share(buy_cost), share(sell_cost)});
        },
        [&](const Table::Row& row) {
            if (!universe.was_dropped(row[labels]) || must_be_held(table, row, required, lower)) {
                refuse_stranger(row, labels);
            }
        });
    return limits;
}

std::vector<std::string> asset_labels(const Table& table) {
    const std::size_t labels = table.labels(Heading::asset);
    std::vector<std::string> names;
    for (const Table::Row& row : table.rows) {
        const std::string_view name = row[labels];
        if (!name.empty() && !is_no_position(row, labels) && !is_among(name, "cash")) {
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
        if (must_be_held(asset_limits, row, required, lower)) { assets.emplace_back(row[labels]); }
    }
    return assets;
}

std::vector<Holding> read_exposure(const Table& table, std::size_t column, const Universe& universe, Notes& notes) {
    const std::size_t labels = table.labels(Heading::asset);
    std::vector<Holding> values;
    std::vector<std::string> strangers;
    for_asset_rows(
        table, labels, universe,
        [&](const Table::Row& row, const std::string& asset) {
            if (const std::optional<Number> number = table.number(row, column)) {
                values.push_back({asset, number->value});
            }
        },
        [&](const Table::Row& row) { strangers.push_back(shown(row[labels])); });
    if (values.empty()) {
        throw InputError(table.source + ": no asset of the data has a number for " + shown(table.header[column]));
    }
    const std::string left_out = table.source + ": left out what is not in the data: " + model::listed(strangers);
    if (!strangers.empty() && std::ranges::count(notes.warnings, left_out) == 0) { notes.warnings.push_back(left_out); }
    if (values.size() < universe.assets().size()) {
        std::vector<std::string> lacking = universe.assets();
        for (const Holding& value : values) { lacking[universe.find(value.asset).value_or(0)].clear(); }
        std::erase(lacking, "");
        notes.warnings.push_back(table.source + ": " + shown(table.header[column]) +
                                 " is taken as zero where it is not given: " + model::listed(lacking));
    }
    return values;
}

} // namespace sparsefolio::request
