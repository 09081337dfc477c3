#include "host/request/limits.hpp"

#include "host/model/mandate.hpp"
#include "host/model/wording.hpp"
#include "host/request/group_members.hpp"
#include "sparsefolio/error.hpp"

#include <set>
#include <unordered_set>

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
    const char* headings =
        shares ? "min, max, min_active, max_active, min_assets and max_assets" : "min, max, min_active and max_active";
    check_unused_columns(table, columns, shares && names_a_limit ? "" : headings, notes);
    if (table.rows.empty() || !names_a_limit) { throw InputError(table.source + ": there are no limits in it"); }

    const bool over_percentages = shares && has_percentages(table);
    std::vector<LimitRow> rows;
    table.for_rows([&](const Table::Row& row) {
        if (rows.size() > far_too_many_limits) { return; }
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
    for (const auto& [name, bounds, min_assets, max_assets, in_percent] :
         read_limit_rows(limits, Heading::group, shares, notes)) {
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
    add_members(members, limits, universe, groups, notes);
    return groups;
}

std::vector<Exposure> read_exposures(const Table& values, const Table& limits, const Universe& universe, Notes& notes) {
    if (!values.has_header()) { throw InputError(values.source + ": the first row must name the exposures"); }
    const NameIndex headings(values.header.cells);
    std::vector<Exposure> exposures;
    for (const auto& [name, bounds, min_assets, max_assets, in_percent] :
         read_limit_rows(limits, Heading::exposure, {}, notes)) {
        const std::optional<std::size_t> column = headings.find(name);
        if (!column || column == values.labels(Heading::asset)) {
            throw InputError(limits.source + ": the exposure " + shown(name) + " is not a column of " + values.source);
        }
        if (std::ranges::count(values.header.cells, values.header[*column]) > 1) {
            Table::refuse_cell(values.header, *column, "the column " + shown(name) + " appears more than once");
        }
        const auto& [min, max, min_active, max_active] = bounds;
        exposures.push_back(
            {name, read_exposure(values, *column, in_percent, universe, notes), min, max, min_active, max_active});
    }
    return exposures;
}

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

/// A holding with too little history cannot be weighed against the others, so unless it is excluded it stays as it is.
void keep_unmodelled(const Universe& universe, Limits& limits, Notes& notes) {
    std::vector<std::string> kept;
    for (std::size_t j = universe.assets().size(); j > 0 && !universe.is_modelled(j - 1); --j) {
        const std::string& name = universe.assets()[j - 1];
        if (std::ranges::count(limits.exclude, name) > 0) { continue; }
        std::erase_if(limits.asset_limits, [&](const AssetLimit& own) { return own.asset == name; });
        limits.asset_limits.push_back({.asset = name,
                                       .min_weight = 0,
                                       .max_weight = model::largest_weight(limits),
                                       .may_buy = false,
                                       .may_sell = false});
        kept.push_back(shown(name));
    }
    if (kept.empty()) { return; }
    notes.warn("there is too little history of " + model::listed(kept) +
               ", which stays as it is held, and whose risk and return are not counted; `exclude` sells it, and "
               "`missing` drop-rows estimates on the rows that it has");
}

void warn_unless_listed(const std::string& ignored, const Tables& tables, Notes& notes) {
    const auto has_row = [&](const std::string& name) {
        return std::ranges::any_of(tables, [&](const auto& entry) {
            const auto& [option, table] = entry;
            return (option == "holdings" || option == "benchmark_weights") &&
                   std::ranges::any_of(table.rows, [&, labels = table.labels(Heading::asset)](const Table::Row& row) {
                       return lower_case(row[labels]) == lower_case(name);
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

void prepare_tables(const Request& request, Tables& tables) {
    for (auto& [option, table] : tables) {
        table.option = option;
        take_units_into_header(table);
    }
    for (const std::string& rule : request.table_columns) {
        const std::size_t dot = rule.find('.');
        const std::size_t equals = rule.find('=');
        if (dot > equals || equals == std::string::npos) {
            throw InputError("`table_column`: " + shown(rule) + " is not of the form holdings.weight=COLUMN");
        }
        std::string option = rule.substr(0, dot);
        std::ranges::replace(option, '-', '_');
        if (!tables.contains(option)) { throw InputError("`table_column`: no table " + shown(option) + " is given"); }
        tables.at(option).settle(rule.substr(dot + 1, equals - dot - 1), rule.substr(equals + 1));
    }
    if (tables.contains("holdings")) { keep_account(tables.at("holdings"), request.account); }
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

std::vector<std::string> match_tables(const Request& request, Tables& tables, const std::vector<std::string>& assets,
                                      const std::vector<std::string>& dropped, const LastPrices& last, Notes& notes) {
    std::vector<std::string> known = assets;
    known.insert(known.end(), dropped.begin(), dropped.end());
    const Universe universe(assets, dropped);
    for (auto& [name, table] : tables) {
        if (has_positions(name)) { turn_upright(table, universe); }
        if (name != "group_limits" && name != "exposure_limits") { match_assets(table, known, notes); }
    }
    if (!tables.contains("holdings")) { return {}; }
    const Table& holdings = tables.at("holdings");
    std::vector<std::string> surveyed(last.coverage.size());
    std::ranges::transform(last.coverage, surveyed.begin(), &Coverage::asset);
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

Limits read_limits(const Request& request, Tables& tables, const Universe& universe, const LastPrices& last,
                   Notes& notes) {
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
    std::vector<double> prices(universe.assets().size(), NAN);
    for (const Coverage& own : last.coverage) {
        if (const std::optional<std::size_t> asset = universe.find(own.asset)) { prices[*asset] = own.last_price; }
    }
    for (auto& [name, table] : tables) {
        if (has_positions(name)) {
            settle_amounts(table, universe, prices);
            settle_weights(table, universe, notes);
        }
        if (name == "asset_limits") { limits.asset_limits = read_asset_limits(table, universe, notes); }
        if (name == "start") { limits.start = read_weights(table, universe, {}, notes); }
        if (name == "benchmark_weights") {
            limits.benchmark_weights = read_index(table, universe, request.account.ignored, notes);
        }
    }
    for (const std::string& list : request.account.ignored) { warn_unless_listed(list, tables, notes); }
    const auto given = [&](const char* name) { return tables.contains(name) ? &tables.find(name)->second : nullptr; };
    read_holdings(given("holdings"), given("quotes"), request, universe, last, limits, notes);
    keep_unmodelled(universe, limits, notes);
    return limits;
}

} // namespace sparsefolio::request
