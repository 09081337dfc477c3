#include "host/request/limits.hpp"

#include "host/model/mandate.hpp"
#include "host/model/wording.hpp"
#include "host/request/group_members.hpp"
#include "sparsefolio/error.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

constexpr std::size_t far_too_many_limits = 1000;

/// The assets in lists of A,B,C as the data spells them. A name may itself contain a comma.
std::vector<std::string> resolve(const std::vector<std::string>& lists, const Universe& universe) {
    std::vector<std::string> names;
    for (const std::string& list : lists) {
        for (const std::string& name : universe.find(list) ? std::vector{list} : split_at_commas(list)) {
            const std::optional<std::size_t> place = universe.find(name);
            names.push_back(place ? universe.assets()[*place] : name);
        }
    }
    return names;
}

/// The two tables of a pair, or nothing if neither is given.
std::optional<std::pair<const Table&, const Table&>> pair_of(const Tables& tables, const std::string& first,
                                                             const std::string& second) {
    if (tables.contains(first) != tables.contains(second)) {
        throw InputError("`" + first + "` and `" + second + "` go together");
    }
    if (!tables.contains(first)) { return {}; }
    return std::pair<const Table&, const Table&>(tables.at(first), tables.at(second));
}

/// A row of a table of group or exposure limits: min, max, min_active and max_active.
struct LimitRow {
    std::string name;
    std::array<std::optional<double>, 4> bounds;
    std::optional<int> min_assets; ///< these two of a group
    std::optional<int> max_assets;
};

/// A heading such as "max %" may stand over fractions or over percentages, and only the numbers can tell.
bool has_percentages(const Table& table) {
    for (std::size_t column = 0; column < table.header.cells.size(); ++column) {
        const auto large = [&](const Table::Row& row) {
            return std::abs(parse_number(row[column], table.decimal).value_or(Number{}).value) > 2;
        };
        if (table.is_in_percent(column) && std::ranges::any_of(table.rows, large)) { return true; }
    }
    return false;
}

std::optional<int> count_in(const Table& table, const Table::Row& row, std::optional<std::size_t> column) {
    const std::optional<Number> number = column ? table.number(row, *column) : std::nullopt;
    if (!number || !column) { return {}; }
    if (number->percent || !(number->value >= 0 && number->value <= model::max_universe) ||
        number->value != std::floor(number->value)) {
        Table::refuse_cell(row, *column, shown(row[*column]) + " is not a number of assets");
    }
    return static_cast<int>(number->value);
}

/// A group's limits are shares of the portfolio, within `shares`. Without a header the columns are name, min and max.
std::vector<LimitRow> read_limit_rows(const Table& table, Heading kind, std::optional<model::Interval> shares,
                                      Notes& notes) {
    const std::string noun = kind == Heading::group ? "group" : "exposure";
    const std::size_t labels = table.labels(kind);
    std::vector<std::optional<std::size_t>> columns{labels + 1, labels + 2, {}, {}};
    if (table.has_header()) {
        columns = {table.find(Heading::min), table.find(Heading::max), table.find(Heading::min_active),
                   table.find(Heading::max_active)};
    }
    if (!table.has_header() && table.width() == labels + 2) {
        throw InputError(table.source + ": it is not clear whether each number is a min or a max; add the headings " +
                         noun + ",min or " + noun + ",max");
    }
    const std::optional<std::size_t> min_assets = shares ? table.find(Heading::min_assets) : std::nullopt;
    const std::optional<std::size_t> max_assets = shares ? table.find(Heading::max_assets) : std::nullopt;
    columns.insert(columns.end(), {min_assets, max_assets, labels});
    // Extra columns beside a group's limits, such as its present weight, are only warned of.
    const bool names_a_limit = std::ranges::count(columns, std::optional<std::size_t>()) < std::ssize(columns) - 1;
    const char* headings =
        shares ? "min, max, min_active, max_active, min_assets and max_assets" : "min, max, min_active and max_active";
    check_unused_columns(table, columns, shares && names_a_limit ? "" : headings, notes);
    if (table.rows.empty() || !names_a_limit) { throw InputError(table.source + ": there are no limits in it"); }

    const bool over_percentages = shares && has_percentages(table);
    std::vector<LimitRow> rows;
    for (const Table::Row& row : table.rows) {
        LimitRow limit{.name = std::string(row[labels]),
                       .min_assets = count_in(table, row, min_assets),
                       .max_assets = count_in(table, row, max_assets)};
        if (limit.name.empty()) { Table::refuse_cell(row, labels, "the " + noun + "'s name is missing"); }
        if (std::ranges::count(rows, limit.name, &LimitRow::name) > 0) {
            Table::refuse_cell(row, labels, "the " + noun + " " + shown(limit.name) + " appears more than once");
        }
        for (std::size_t i = 0; i < limit.bounds.size(); ++i) {
            const std::size_t column = columns[i].value_or(SIZE_MAX);
            const std::optional<Number> number = table.number(row, column);
            if (!number) { continue; }
            const double value =
                number->value / (over_percentages && table.is_in_percent(column) && !number->percent ? 100 : 1);
            const double low = !shares ? 0 : (i < 2 ? shares->lower : -shares->upper);
            if (shares && (value < low || value > shares->upper)) {
                Table::refuse_cell(row, column,
                                   shown(row[column]) + " is not between " + model::figure(low) + " and " +
                                       model::figure(shares->upper) + "; write 40% or 0.4");
            }
            limit.bounds.at(i) = value;
        }
        rows.push_back(std::move(limit));
        if (rows.size() > far_too_many_limits) { break; }
    }
    return rows;
}

std::vector<Group> read_groups(const Table& members, const Table& limits, model::Interval shares,
                               const Universe& universe, Notes& notes) {
    std::vector<Group> groups;
    for (const auto& [name, bounds, min_assets, max_assets] : read_limit_rows(limits, Heading::group, shares, notes)) {
        const auto& [min, max, min_active, max_active] = bounds;
        groups.push_back({name,
                          {},
                          min.value_or(shares.lower),
                          max.value_or(shares.upper),
                          min_active,
                          max_active,
                          min_assets,
                          max_assets});
    }
    add_members(members, limits.source, universe, groups, notes);
    return groups;
}

std::vector<Exposure> read_exposures(const Table& values, const Table& limits, const Universe& universe, Notes& notes) {
    if (!values.has_header()) { throw InputError(values.source + ": the first row must name the exposures"); }
    const NameIndex headings(values.header.cells);
    std::vector<Exposure> exposures;
    for (const auto& [name, bounds, min_assets, max_assets] : read_limit_rows(limits, Heading::exposure, {}, notes)) {
        const std::optional<std::size_t> column = headings.find(name);
        if (!column || column == values.labels(Heading::asset)) {
            throw InputError(limits.source + ": the exposure " + shown(name) + " is not a column of " + values.source);
        }
        if (std::ranges::count(values.header.cells, values.header[*column]) > 1) {
            Table::refuse_cell(values.header, *column, "the column " + shown(name) + " appears more than once");
        }
        const auto& [min, max, min_active, max_active] = bounds;
        exposures.push_back({name, read_exposure(values, *column, universe, notes), min, max, min_active, max_active});
    }
    return exposures;
}

void warn_unless_listed(const std::string& ignored, const Tables& tables, Notes& notes) {
    const auto is_listed = [&](const std::string& name) {
        return std::ranges::any_of(tables, [&](const auto& entry) {
            const auto& [option, table] = entry;
            return (option == "holdings" || option == "benchmark_weights") &&
                   std::ranges::any_of(table.rows, [&, labels = table.labels(Heading::asset)](const Table::Row& row) { return lower_case(row[labels]) == lower_case(name); });
        });
    };
    for (const std::string& name : is_listed(ignored) ? std::vector<std::string>() : split_at_commas(ignored)) {
        if (!is_listed(name)) { notes.warnings.push_back("`ignore`: no row of the holdings or the benchmark is " + shown(name)); }
    }
}

} // namespace

HistoryRules history_rules(const Request& request, const Tables& tables) {
    std::vector<std::string> needed = request.limits.require;
    for (const auto& [name, table] : tables) {
        if (name == "asset_limits") { std::ranges::copy(required_assets(table), std::back_inserter(needed)); }
        if (name != "holdings" && name != "benchmark_weights" && name != "start") { continue; }
        const std::size_t labels = table.labels(Heading::asset);
        for (const Table::Row& row : table.rows) { if (!is_ignored(row[labels], request.account.ignored)) { needed.emplace_back(row[labels]); } }
    }
    HistoryRules rules = request.history;
    rules.choice = AssetChoice(rules.assets, request.limits.exclude, needed, rules.estimation.benchmark);
    return rules;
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

Limits read_limits(const Request& request, const Tables& tables, const Universe& universe, const LastPrices& last, Notes& notes) {
    Limits limits = request.limits;
    limits.max_weight = request.max_weight.value_or(model::largest_weight(limits));
    limits.require = resolve(limits.require, universe);
    limits.exclude = resolve(limits.exclude, universe);
    std::erase_if(limits.exclude,
                  [&](const std::string& name) { return universe.was_dropped(name) && !universe.find(name); });
    if (const auto pair = pair_of(tables, "groups", "group_limits")) {
        limits.groups = read_groups(pair->first, pair->second, {0 - limits.max_short, model::largest_weight(limits)},
                                    universe, notes);
    }
    if (const auto pair = pair_of(tables, "exposures", "exposure_limits")) {
        limits.exposures = read_exposures(pair->first, pair->second, universe, notes);
    }
    for (const auto& [name, table] : tables) {
        if (name == "asset_limits") { limits.asset_limits = read_asset_limits(table, universe, notes); }
        if (name == "start") { limits.start = read_weights(table, universe, notes); }
        if (name == "benchmark_weights") { limits.benchmark_weights = read_weights(table, universe, notes, request.account.ignored); }
    }
    for (const std::string& list : request.account.ignored) { warn_unless_listed(list, tables, notes); }
    const auto given = [&](const char* name) { return tables.contains(name) ? &tables.find(name)->second : nullptr; };
    read_holdings(given("holdings"), given("quotes"), request, universe, last, limits, notes);
    return limits;
}

} // namespace sparsefolio::request
