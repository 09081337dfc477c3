#include "host/request/mandate/price_list.hpp"

#include "host/model/calendar.hpp"
#include "host/request/mandate/asset_tables.hpp"

namespace sparsefolio::request {

namespace {

/// A long weekend and a holiday are less.
constexpr std::chrono::days freshness{7};

std::size_t needed(const Table& table, Heading heading, const std::string& name) {
    const std::optional<std::size_t> column = table.take(heading);
    if (!column) {
        throw InputError(table.source + ": no column has the heading " + name + "; name one with " +
                         table.flag_for(heading));
    }
    return *column;
}

} // namespace

void PriceList::take(std::size_t asset, std::optional<double> price, std::optional<Day> day, std::optional<Day> today) {
    if (!price || entries[asset].price > 0) { return; }
    if (day && today && *today - *day > freshness) {
        entries[asset].staleness = "from " + model::day_text(*day) + ", over a week before " + model::day_text(*today);
    } else {
        entries[asset].price = *price;
    }
}

PriceList read_quotes(const Table& table, const Universe& universe, DateOrder order, std::optional<Day> today,
                      Notes& notes) {
    const std::size_t labels = table.labels(Heading::asset);
    const std::size_t price = table.has_header() ? needed(table, Heading::price, "price") : labels + 1;
    const Table::Column lot = table.has_header() ? table.take(Heading::lot) : labels + 2;
    const Table::Column min_lot = table.take(Heading::min_lot);
    const Table::Column date = table.take(Heading::date);
    if (table.has_header()) { check_unused_columns(table, {labels, price, lot, min_lot, date}, "", notes); }
    const std::vector<std::optional<Day>> days = days_in(table, date, order);
    if (!today && !days.empty()) { today = std::ranges::max(days); }
    PriceList list(universe.assets().size());
    std::vector<bool> seen(list.entries.size());
    table.for_rows([&](const Table::Row& row) {
        const std::optional<std::size_t> asset = universe.find(row[labels]);
        if (!asset) { return; }
        if (seen[*asset]) {
            Table::refuse_cell(row, labels, "the asset " + shown(row[labels]) + " appears more than once");
        }
        seen[*asset] = true;
        list.entries[*asset].lot = above_zero(table, row, lot, "lot").value_or(1);
        list.entries[*asset].min_lot = amount(table, row, min_lot).value_or(0);
        const std::optional<Day> day = days[&row - table.rows.data()];
        if (!day) { check_undated(row, date, false, notes); }
        list.take(*asset, above_zero(table, row, price, "price"), day, today);
    });
    return list;
}

PriceList last_prices(std::span<const Coverage> coverage, bool dated, const Universe& universe,
                      std::optional<Day> today) {
    PriceList list(coverage.empty() ? 0 : universe.assets().size());
    const Instant end = coverage.empty() ? 0 : std::ranges::max(coverage, {}, &Coverage::last).last;
    for (const Coverage& own : coverage) {
        const std::optional<std::size_t> asset = universe.find(own.asset);
        if (!asset || !(own.last_price > 0)) { continue; }
        if (own.last < end) {
            list.entries[*asset].staleness = "missing from the last row of `prices`";
        } else {
            list.take(*asset, own.last_price, dated ? std::optional(model::day_of(end)) : std::nullopt, today);
        }
    }
    return list;
}

} // namespace sparsefolio::request
