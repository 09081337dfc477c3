#include "host/request/mandate/limits.hpp"

#include "host/model/mandate.hpp"
#include "host/model/wording.hpp"
#include "host/request/mandate/asset_tables.hpp"
#include "host/request/mandate/carried.hpp"
#include "host/request/mandate/group_members.hpp"
#include "host/request/mandate/position_rows.hpp"
#include "sparsefolio/error.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

constexpr std::size_t far_too_many_limits = std::size_t{2} * model::max_sum_limits;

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
std::optional<std::pair<Table&, Table&>> pair_of(Tables& tables, const std::string& first, const std::string& second) {
    if (tables.contains(first) != tables.contains(second)) {
        throw InputError("`" + first + "` and `" + second + "` go together");
    }
    if (!tables.contains(first)) { return {}; }
    return std::pair<Table&, Table&>(tables.at(first), tables.at(second));
}

/// A row of a table of group or exposure limits: min, max, min_active and max_active.
struct LimitRow {
    std::string name;
    std::array<std::optional<double>, 4> bounds;
    std::optional<int> min_assets; ///< these two of a group
    std::optional<int> max_assets;
    bool in_percent = false;
    std::optional<double> penalty;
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

void check_share(const Table::Row& row, std::size_t column, double value, model::Interval range) {
    if (range.contains(value)) { return; }
    Table::refuse_cell(row, column,
                       shown(row[column]) + " is not between " + model::figure(range.lower) + " and " +
                           model::figure(range.upper) + "; write 40% or 0.4");
}

/// A group's limits are shares of the portfolio, within `shares`. Without a header the columns are name, min and max.
std::vector<LimitRow> read_limit_rows(const Table& table, Heading kind, std::optional<model::Interval> shares,
                                      Notes& notes) {
    const std::string noun = kind == Heading::group ? "group" : "exposure";
    const std::size_t labels = table.labels(kind);
    table.uses[labels] = noun;
    std::vector<std::optional<std::size_t>> columns{labels + 1, labels + 2, {}, {}};
    if (table.has_header() || !table.settled.empty()) {
        columns = {table.take(Heading::min), table.take(Heading::max), table.take(Heading::min_active),
                   table.take(Heading::max_active)};
    }
    if (!table.has_header() && table.settled.empty() && table.width() == labels + 2) {
        throw InputError(table.source + ": it is not clear whether each number is a min or a max; add the headings " +
                         noun + ",min or " + noun + ",max");
    }
    const std::optional<std::size_t> min_assets = shares ? table.take(Heading::min_assets) : std::nullopt;
    const std::optional<std::size_t> max_assets = shares ? table.take(Heading::max_assets) : std::nullopt;
    columns.insert(columns.end(), {min_assets, max_assets, labels});
    // Extra columns beside a group's limits, such as its present weight, are only warned of.
    const bool names_a_limit = std::ranges::count(columns, std::optional<std::size_t>()) < std::ssize(columns) - 1;
    const std::optional<std::size_t> penalty = columns.emplace_back(table.take(Heading::penalty));
    const char* headings = shares ? "min, max, min_active, max_active, min_assets, max_assets and penalty"
                                  : "min, max, min_active, max_active and penalty";
    check_unused_columns(table, columns, shares && names_a_limit ? "" : headings, notes);
    if (table.rows.empty() || !names_a_limit) { throw InputError(table.source + ": there are no limits in it"); }

    const bool over_percentages = shares && has_percentages(table);
    std::vector<LimitRow> rows;
    std::set<std::string> seen;
    table.for_rows([&](const Table::Row& row) {
        if (rows.size() > far_too_many_limits) { return; }
        LimitRow limit{.name = std::string(row[labels]),
                       .min_assets = count_in(table, row, min_assets),
                       .max_assets = count_in(table, row, max_assets),
                       .penalty = table.share(row, penalty)};
        if (limit.name.empty()) { Table::refuse_cell(row, labels, "the " + noun + "'s name is missing"); }
        if (!seen.insert(limit.name).second) {
            Table::refuse_cell(row, labels, "the " + noun + " " + shown(limit.name) + " appears more than once");
        }
        for (std::size_t i = 0; i < limit.bounds.size(); ++i) {
            const std::size_t column = columns[i].value_or(SIZE_MAX);
            const std::optional<Number> number = table.number(row, column);
            if (!number) { continue; }
            const double value =
                number->value / (over_percentages && table.is_in_percent(column) && !number->percent ? 100 : 1);
            if (shares) {
                check_share(row, column, value, i < 2 ? *shares : model::Interval{-shares->upper, shares->upper});
            }
            limit.bounds.at(i) = value;
            limit.in_percent = limit.in_percent || number->percent;
        }
        rows.push_back(std::move(limit));
    });
    return rows;
}

std::vector<Group> read_groups(const Table& members, Table& limits, model::Interval shares, const Universe& universe,
                               Notes& notes) {
    std::erase_if(limits.rows, [&, labels = limits.labels(Heading::group)](const Table::Row& row) {
        const auto has_it = [&](const Table::Row& member) {
            return std::ranges::count(member.cells, lower_case(row[labels]), lower_case) > 0;
        };
        const bool is_total =
            is_called_total(row[labels]) && !has_it(members.header) && std::ranges::none_of(members.rows, has_it);
        if (is_total) {
            notes.warn(limits.source + ": took " + shown(row[labels]) + " for a total, since it is no group of " +
                       members.source);
        }
        return is_total;
    });
    std::vector<Group> groups;
    for (const auto& [name, bounds, min_assets, max_assets, in_percent, penalty] :
         read_limit_rows(limits, Heading::group, shares, notes)) {
        const auto& [min, max, min_active, max_active] = bounds;
        groups.push_back({name,
                          {},
                          min.value_or(shares.lower),
                          max.value_or(shares.upper),
                          min_active,
                          max_active,
                          min_assets,
                          max_assets,
                          {},
                          penalty});
    }
    add_members(members, limits, universe, groups, notes);
    return groups;
}

std::vector<Exposure> read_exposures(const Table& values, const Table& limits, const Universe& universe, Notes& notes) {
    if (!values.has_header()) { throw InputError(values.source + ": the first row must name the exposures"); }
    const NameIndex headings(values.header.cells);
    std::vector<Exposure> exposures;
    for (const auto& [name, bounds, min_assets, max_assets, in_percent, penalty] :
         read_limit_rows(limits, Heading::exposure, {}, notes)) {
        const std::optional<std::size_t> column = headings.find(name);
        if (!column || column == values.labels(Heading::asset)) {
            throw InputError(limits.source + ": the exposure " + shown(name) + " is not a column of " + values.source);
        }
        if (std::ranges::count(values.header.cells, values.header[*column]) > 1) {
            Table::refuse_cell(values.header, *column, "the column " + shown(name) + " appears more than once");
        }
        const auto& [min, max, min_active, max_active] = bounds;
        exposures.push_back({name, read_exposure(values, *column, in_percent, universe, notes), min, max, min_active,
                             max_active, penalty});
    }
    return exposures;
}

void warn_unless_listed(const std::string& ignored, const Tables& tables, Notes& notes) {
    const auto has_row = [&](const std::string& name) {
        return std::ranges::any_of(tables, [&](const auto& entry) {
            const auto& [option, table] = entry;
            return (option == "holdings" || option == "benchmark_weights") &&
                   std::ranges::any_of(table.rows, [&](const Table::Row& row) {
                       return std::ranges::count(row.cells, lower_case(name), lower_case) > 0;
                   });
        });
    };
    for (const std::string& name : has_row(ignored) ? std::vector<std::string>() : split_at_commas(ignored)) {
        if (!has_row(name)) {
            notes.warnings.push_back("`ignore`: no row of the holdings or the benchmark is " + shown(name));
        }
    }
}

} // namespace

void read_tables(const Request& request, Tables& tables, const Universe& universe, std::span<const double> prices,
                 Limits& limits, Notes& notes) {
    // Its rows are all for single accounts.
    const auto is_idle = [](const Table& table) { return table.accounts && table.rows.empty(); };
    if (const auto pair = pair_of(tables, "groups", "group_limits"); pair && !is_idle(pair->second)) {
        limits.groups = read_groups(pair->first, pair->second, {0 - limits.max_short, model::largest_weight(limits)},
                                    universe, notes);
    }
    if (const auto pair = pair_of(tables, "exposures", "exposure_limits"); pair && !is_idle(pair->second)) {
        limits.exposures = read_exposures(pair->first, pair->second, universe, notes);
    }
    for (auto& [name, table] : tables) {
        if (is_idle(table)) { continue; }
        if (name == "start" || name == "benchmark_weights") {
            settle_amounts(table, universe, prices);
            settle_weights(table, universe, notes);
        }
        if (name == "asset_limits") { limits.asset_limits = read_asset_limits(table, universe, notes); }
        if (name == "start") { limits.start = read_weights(table, universe, {}, notes); }
        if (name == "benchmark_weights") {
            limits.benchmark_weights = read_index(table, universe, request.account.ignored, notes);
        }
        if (name == "sales") { limits.sales = read_sales(table, request, limits, universe, notes); }
    }
}

Limits read_limits(const Request& request, Tables& tables, const Universe& universe, std::span<const double> prices,
                   Notes& notes) {
    Limits limits = request.limits;
    limits.max_weight = request.max_weight.value_or(NAN);
    request.terms.apply_to(limits);
    if (std::isnan(limits.max_weight)) { limits.max_weight = model::largest_weight(limits); }
    limits.require = resolve(limits.require, universe);
    limits.exclude = resolve(limits.exclude, universe);
    std::erase_if(limits.exclude,
                  [&](const std::string& name) { return universe.was_dropped(name) && !universe.find(name); });
    if (!request.account.as_of.empty()) {
        limits.as_of =
            model::day_of(parse_boundary("`as_of`", request.account.as_of, request.history.date_order, true));
    }
    read_tables(request, tables, universe, prices, limits, notes);
    for (const std::string& list : request.account.ignored) { warn_unless_listed(list, tables, notes); }
    return limits;
}

} // namespace sparsefolio::request
