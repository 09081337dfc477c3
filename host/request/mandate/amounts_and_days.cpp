#include "host/request/mandate/amounts_and_days.hpp"

#include "host/model/calendar.hpp"
#include "host/model/wording.hpp"
#include "host/request/text/words.hpp"

#include <algorithm>

namespace sparsefolio::request {

std::optional<double> amount(const Table& table, const Table::Row& row, Table::Column column) {
    const std::optional<Number> number = column ? table.number(row, *column) : std::nullopt;
    if (!number || !column) { return {}; }
    if (number->percent) {
        Table::refuse_cell(row, *column, shown(row[*column]) + " is a percentage, and not an amount");
    }
    return number->value;
}

std::optional<double> above_zero(const Table& table, const Table::Row& row, Table::Column column, const char* noun) {
    const std::optional<double> number = amount(table, row, column);
    if (number && column && *number <= 0) {
        Table::refuse_cell(row, *column,
                           model::worded("the {} of {} is {}, and must be above zero", noun,
                                         shown(row[table.labels(Heading::asset)]), *number));
    }
    return number;
}

std::vector<std::optional<Day>> days_in(const Table& table, Table::Column column, DateOrder order) {
    std::vector<std::optional<Day>> days(table.rows.size());
    if (!column) { return days; }
    std::vector<WrittenDate> dates;
    std::vector<std::size_t> rows;
    dates.reserve(days.size());
    rows.reserve(days.size());
    for (std::size_t i = 0; i < table.rows.size(); ++i) {
        const std::string_view cell = table.rows[i][*column];
        std::optional<WrittenDate> date = parse_date(cell);
        if (!date) { date = parse_numeric_date(cell); }
        if (!date) { continue; }
        dates.push_back(*date);
        rows.push_back(i);
    }
    // Lots are in no order of time, so only a day that is no month can settle it.
    const auto fits = [&](DateOrder own) {
        return std::ranges::all_of(dates, [&](const WrittenDate& date) { return date.midnight(own).has_value(); });
    };
    const auto is_open = [](const WrittenDate& date) {
        return date.undecided && !date.dotted && date.day != date.month;
    };
    if (order == DateOrder::automatic && std::ranges::any_of(dates, &WrittenDate::undecided)) {
        order = fits(DateOrder::day_first) ? DateOrder::day_first : DateOrder::month_first;
        if (order == DateOrder::day_first && fits(DateOrder::month_first) && std::ranges::any_of(dates, is_open)) {
            throw InputError(table.source + ": its dates could have the day or the month first; give `date_order`");
        }
    }
    for (std::size_t i = 0; i < dates.size(); ++i) {
        const std::optional<Instant> midnight = dates[i].midnight(order);
        if (!midnight) {
            Table::refuse_cell(table.rows[rows[i]], *column, shown(table.rows[rows[i]][*column]) + " is not a date");
        }
        days[rows[i]] = model::day_of(*midnight);
    }
    return days;
}

void check_undated(const Table::Row& row, Table::Column column, bool is_needed, Notes& notes) {
    if (!column || means_missing(row[*column])) { return; }
    const std::string problem = shown(row[*column]) + " is not a date";
    if (is_needed) { Table::refuse_cell(row, *column, problem); }
    if (std::ranges::any_of(row[*column], is_digit)) {
        notes.warn(row.place.text() + ": " + problem + ", so the row has none");
    }
}

} // namespace sparsefolio::request
