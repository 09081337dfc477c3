#include "host/request/mandate/lot_costs.hpp"

#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "host/request/mandate/position_columns.hpp"

#include <numbers>

namespace sparsefolio::request {

namespace {

using Column = Table::Column;
using Row = Table::Row;
using model::figure;
using model::worded;

/// One way to read the costs.
struct CostReading {
    const Table& table;
    std::span<const PricedLot> lots;
    CostColumn cost;
    Column values = table.find(Heading::value);

    [[nodiscard]] double paid(const PricedLot& lot) const {
        return std::abs(table.figure(*lot.row, cost.column) * (cost.is_total ? 1 : lot.shares));
    }

    /// The median of |log(cost / price)|.
    [[nodiscard]] double distance() const {
        std::vector<double> distances;
        for (const PricedLot& lot : lots) {
            const double own = std::abs(std::log(paid(lot) / std::abs(lot.shares * lot.price)));
            if (std::isfinite(own)) { distances.push_back(own); }
        }
        return distances.empty() ? NAN : model::median(std::move(distances));
    }

    /// Most lots cost from half to twice their price.
    [[nodiscard]] bool is_near_prices() const {
        return 2 * std::ranges::count_if(lots,
                                         [&](const PricedLot& lot) {
                                             const double ratio = paid(lot) / std::abs(lot.shares * lot.price);
                                             return ratio > 0.5 && ratio < 2;
                                         }) >=
               std::ssize(lots);
    }

    [[nodiscard]] double gain(const PricedLot& lot) const {
        const double value = table.figure(*lot.row, values);
        return (std::isnan(value) ? std::abs(lot.shares) * lot.price : std::abs(value)) - paid(lot);
    }
    [[nodiscard]] bool gives(const PricedLot& lot, std::size_t gains) const {
        const double stated = table.figure(*lot.row, gains);
        return lot.shares < 0 || std::isnan(stated + gain(lot)) || agree(stated, gain(lot), lot.shares * lot.price);
    }

    /// Most lots have their gain in this column, or their cost read the other way.
    [[nodiscard]] bool is_borne_out_by(std::size_t column) const {
        const CostReading other{table, lots, {column, !cost.is_total}, values};
        const bool is_cost = suggests(table.header[column], Heading::cost);
        return column != cost.column &&
               2 * std::ranges::count_if(lots, [&](const PricedLot& lot) {
                   return lot.shares > 1 && std::isfinite(table.figure(*lot.row, column) + gain(lot)) &&
                          (is_cost ? agree(paid(lot), other.paid(lot), paid(lot)) : gives(lot, column));
               }) > std::ssize(lots);
    }
};

/// A heading proposes a reading, and the prices may overrule it.
bool is_total_by_prices(const CostReading& by_share, const CostReading& by_lot, std::optional<bool> headed,
                        Notes& notes) {
    constexpr double twofold = std::numbers::ln2;
    const Table& table = by_share.table;
    if (headed && (*headed ? by_lot : by_share).is_near_prices()) { return *headed; }
    const double margin = by_share.distance() - by_lot.distance();
    const bool is_total = margin > 0;
    const double nearest = is_total ? by_lot.distance() : by_share.distance();
    if (headed && (*headed == is_total || !(std::abs(margin) > twofold))) { return *headed; }
    const std::string way_round =
        worded("name it with {} if it is for one share, and with total_cost if it is for the lot",
               table.flag_for(Heading::cost));
    if (nearest < twofold && std::abs(margin) > (headed ? 3 : 2) * twofold && by_share.lots.size() > 1) {
        notes.warn(worded("{}: by the prices, {} is the cost of {}; {}", table.source,
                          table.label(by_share.cost.column), is_total ? "the whole lot" : "one share", way_round));
        return is_total;
    }
    const PricedLot& lot = by_share.lots.front();
    Table::refuse_cell(*lot.row, by_share.cost.column,
                       worded("a cost of {} could be for one share at {} or for all {}; {}",
                              figure(table.figure(*lot.row, by_share.cost.column), 12), figure(lot.price, 12),
                              figure(lot.shares, 12), way_round));
}

void check_gains(const CostReading& reading) {
    const Table& table = reading.table;
    const std::vector<std::size_t> columns = columns_for(table, Heading::gain, [&](std::size_t column) {
        const std::string word = keyword(table.header[column]);
        return suggests(word, Heading::gain) && !table.is_in_percent(column) && word.find("day") == std::string::npos &&
               word.find("term") == std::string::npos && !word.starts_with("real") &&
               word.find("percent") == std::string::npos && !(*reading.lots.front().row)[column].ends_with('%');
    });
    const auto contradiction = [&](std::size_t column) {
        return std::ranges::find_if_not(reading.lots, [&](const PricedLot& lot) { return reading.gives(lot, column); });
    };
    if (columns.empty() ||
        std::ranges::any_of(columns, [&](std::size_t own) { return contradiction(own) == reading.lots.end(); })) {
        return;
    }
    const PricedLot& lot = *contradiction(columns.front());
    Table::refuse_cell(
        *lot.row, columns.front(),
        worded("the gain is {}, and the value less the cost is {}; if it is another gain, give none for {}",
               figure(table.figure(*lot.row, columns.front()), 12), figure(reading.gain(lot), 12),
               table.flag_for(Heading::gain)));
}

} // namespace

std::optional<CostColumn> settle_cost(const Table& table, std::span<const PricedLot> lots, Notes& notes) {
    const Column of_share = table.find(Heading::cost);
    const Column of_lot = table.find(Heading::total_cost);
    const auto is_named = [&](Heading heading) { return table.settled.contains(heading) && table.find(heading); };
    std::optional<CostColumn> cost;
    if (is_named(Heading::cost) || is_named(Heading::total_cost)) {
        cost = {is_named(Heading::cost) ? of_share.value_or(0) : of_lot.value_or(0), !is_named(Heading::cost)};
    }
    const std::vector<std::size_t> suggested = columns_for(table, Heading::cost, [&](std::size_t column) {
        return suggests(table.header[column], Heading::cost) && !table.is_in_percent(column) &&
               table.has_numbers(column) && column != table.find(Heading::value) &&
               column != table.find(Heading::price);
    });
    if (!cost && !of_share && !of_lot && suggested.empty()) { return {}; }
    const std::size_t column =
        cost ? cost->column : of_share.value_or(of_lot.value_or(suggested.empty() ? 0 : suggested.front()));
    if (lots.empty()) { return CostColumn{column}; }
    const CostReading by_share{table, lots, {column, false}};
    const CostReading by_lot{table, lots, {column, true}};
    for (std::size_t other = 0; other < table.header.cells.size() && !cost; ++other) {
        const auto is_its_column = [&](Heading heading) { return table.find(heading) == other; };
        if (std::ranges::any_of(std::array{Heading::asset, Heading::account, Heading::shares, Heading::acquired},
                                is_its_column)) {
            continue;
        }
        if (by_share.is_borne_out_by(other) != by_lot.is_borne_out_by(other)) {
            cost = {column, by_lot.is_borne_out_by(other)};
        }
    }
    if (!cost && !of_share && !of_lot && suggested.size() > 1) { return {}; }
    if (!cost) {
        cost = {column, is_total_by_prices(by_share, by_lot,
                                           of_share || of_lot ? std::optional(!of_share) : std::nullopt, notes)};
    }
    check_gains(cost->is_total ? by_lot : by_share);
    table.uses[column] = name_of(cost->is_total ? Heading::total_cost : Heading::cost);
    return cost;
}

Table::Column settle_acquired(const Table& table) {
    if (const Column headed = table.take(Heading::acquired)) { return headed; }
    const std::vector<std::size_t> columns = columns_for(table, Heading::acquired, [&](std::size_t column) {
        return suggests(table.header[column], Heading::acquired) &&
               std::ranges::any_of(table.rows, [&](const Row& row) { return is_day(row[column]); });
    });
    if (columns.size() != 1) { return {}; }
    table.uses[columns.front()] = name_of(Heading::acquired);
    return columns.front();
}

} // namespace sparsefolio::request
