#include "host/request/mandate/carried.hpp"

#include "host/model/calendar.hpp"
#include "host/model/wording.hpp"
#include "host/request/mandate/amounts_and_days.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

bool has_format(const Table& table) {
    const Table::Column column = table.take(Heading::format);
    bool is_marked = false;
    for (const Table::Row& row : table.rows) {
        if (!column || row[*column].empty()) { continue; }
        if (table.figure(row, column) != carried_format) {
            Table::refuse_cell(row, *column, "it was saved by a later release");
        }
        is_marked = true;
    }
    return is_marked;
}

} // namespace

void settle_carried_lots(Table& holdings) {
    using enum Heading;
    if (!has_format(holdings)) { return; }
    for (const Heading heading : {asset, shares, cost, acquired, cash, price, format}) {
        holdings.settled.try_emplace(heading, holdings.find(heading));
    }
    for (const Heading heading : {weight, value, total_cost, side, currency, gain, summary, action}) {
        holdings.settled.try_emplace(heading);
    }
}

void check_not_yet_rebalanced(const Table& table, const Request& request, const Limits& limits, Notes& notes) {
    const Table::Column column = table.take(Heading::rebalanced);
    if (!column || !limits.as_of || table.rows.empty()) { return; }
    const auto latest = std::ranges::max(days_in(table, column, request.history.date_order));
    if (!latest || *latest < *limits.as_of) { return; }
    const std::string fact = table.source + " has the rebalance of " + model::day_text(*latest) + " in it already";
    if (request.account.is_carried) {
        throw InputError(fact + "; give a later `as_of`, or to rebalance again give none for " +
                         table.flag_for(Heading::rebalanced));
    }
    notes.warn(fact);
}

void settle_sales(Table& table) {
    for (const auto& [heading, words] : {std::pair(Heading::date, "date datesold saledate"),
                                         {Heading::gain, "gain gainloss realizedgain realisedgain realizedgainloss"}}) {
        if (table.settled.contains(heading) && table.find(heading)) { continue; }
        const auto is_it = [words](const std::string& cell) { return is_among(cell, words); };
        if (std::ranges::count_if(table.header.cells, is_it) != 1) {
            throw InputError(table.source + ": the sales need one column headed " + std::string(name_of(heading)) +
                             "; name it with " + table.flag_for(heading));
        }
        table.settled[heading] = std::ranges::find_if(table.header.cells, is_it) - table.header.cells.begin();
    }
}

std::vector<Sale> read_sales(const Table& table, const Request& request, const Limits& limits, const Universe& universe,
                             Notes& notes) {
    has_format(table);
    check_not_yet_rebalanced(table, request, limits, notes);
    const std::size_t labels = table.labels(Heading::asset);
    const std::size_t date = table.take(Heading::date).value_or(0);
    const std::size_t gain = table.take(Heading::gain).value_or(0);
    if (labels == date || labels == gain) {
        throw InputError(table.source + ": the sales need a column of assets; name it with " +
                         table.flag_for(Heading::asset));
    }
    const auto days = days_in(table, date, request.history.date_order);
    std::vector<Sale> sales;
    std::set<std::string> strangers;
    table.for_rows([&](const Table::Row& row) {
        const std::optional<std::size_t> asset = universe.find(row[labels]);
        if (!asset && (row.filled() < 2 || is_called_total(row[labels]))) { return; }
        const auto day = days[&row - table.rows.data()];
        const std::optional<Number> amount = table.number(row, gain);
        if (!day) { Table::refuse_cell(row, date, shown(row[date]) + " is not a date"); }
        if (row[labels].empty()) { Table::refuse_cell(row, labels, "the asset's name is missing"); }
        if (!amount) { Table::refuse_cell(row, gain, "the gain is missing"); }
        sales.push_back({asset ? universe.assets()[*asset] : std::string(row[labels]), *day, amount->value});
        if (!asset && !universe.was_dropped(row[labels]) && limits.wash_window && limits.as_of && amount->value < 0 &&
            *limits.as_of - *day <= std::chrono::days(*limits.wash_window)) {
            strangers.insert(shown(row[labels]));
        }
    });
    if (!strangers.empty()) {
        notes.warn(table.source + ": a loss bars no purchase where the asset is not in the data: " +
                   model::listed({strangers.begin(), strangers.end()}));
    }
    return sales;
}

} // namespace sparsefolio::request
