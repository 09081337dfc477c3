#include "host/request/history/timeline.hpp"

#include "host/model/wording.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/error.hpp"

#include <unordered_map>

namespace sparsefolio::request {

namespace {

/// Times count only if an asset has several on one day. Otherwise the day as written does, so that
/// closes from different zones line up.
void add_times_of_day(std::vector<Instant>& times, std::span<const WrittenDate> dates,
                      const std::vector<double>& values) {
    if (std::ranges::all_of(dates, [](const WrittenDate& date) { return date.second == 0; })) { return; }
    std::unordered_map<Instant, int> second_of_day;
    bool intraday = false;
    for (std::size_t row = 0; row < values.size() && !intraday; ++row) {
        if (!std::isnan(values[row])) {
            intraday = second_of_day.emplace(times[row], dates[row].second).first->second != dates[row].second;
        }
    }
    for (std::size_t row = 0; row < times.size() && intraday; ++row) {
        times[row] += dates[row].second - dates[row].zone;
    }
}

} // namespace

void Timeline::refuse_repeat(const std::string& place, const std::string& asset, double first, double second) {
    throw InputError(place + ": this date appears more than once for " + shown(asset) + ", with the values " +
                     model::figure(first, 15) + " and " + model::figure(second, 15) +
                     "; if the columns were mistaken, see `date_column` and `symbol_column`");
}

std::vector<Instant> Timeline::midnights(std::span<const WrittenDate> dates, DateOrder order) const {
    if (order == DateOrder::automatic) { order = settle_order(dates); }
    if (order == DateOrder::automatic) {
        throw InputError(
            place_(0) +
            ": these dates can be read day first or month first; give `date_order` dmy or `date_order` mdy");
    }
    const std::string order_name = order == DateOrder::day_first ? "day first" : "month first";
    if (std::ranges::any_of(dates, &WrittenDate::undecided)) { notes_.chose("dates " + order_name); }
    std::vector<Instant> days;
    for (const WrittenDate& date : dates) {
        const std::optional<Instant> day = date.midnight(order);
        if (!day) {
            throw InputError(place_(days.size()) + ": this is no date when read " + order_name +
                             ", as the others are; see `date_order`");
        }
        days.push_back(*day);
    }
    return days;
}

std::vector<Instant> Timeline::sort(DatedTable& table, std::span<const WrittenDate> dates, DateOrder order) {
    std::vector<Instant> times = midnights(dates, order);
    const auto has_values = [](const Series& series) {
        return !std::ranges::all_of(series.values, [](double value) { return std::isnan(value); });
    };
    if (const auto first = std::ranges::find_if(table.series, has_values); first != table.series.end()) {
        add_times_of_day(times, dates, first->values);
    }
    sort(table, times);
    return times;
}

void Timeline::sort(DatedTable& table, const std::vector<Instant>& times) {
    table.times = times;
    std::ranges::sort(table.times);
    table.times.erase(std::ranges::unique(table.times).begin(), table.times.end());
    table.rows = table.times.size();
    std::vector<std::size_t> new_row;
    new_row.reserve(times.size());
    for (const Instant time : times) {
        new_row.push_back(std::ranges::lower_bound(table.times, time) - table.times.begin());
    }
    std::vector<double> sorted;
    const bool in_order = times == table.times;
    for (Series& series : table.series) {
        if (in_order) {
            series.values.resize(table.rows, NAN);
            continue;
        }
        sorted.assign(table.rows, NAN);
        for (std::size_t row = 0; row < series.values.size(); ++row) {
            merge(sorted[new_row[row]], series.values[row], series.name, [&] { return place_(row); });
        }
        series.values = sorted;
    }
    if (repeats_) {
        notes_.warnings.push_back(source_ + ": rows that repeat a date with the same values were counted once");
    }
}

} // namespace sparsefolio::request
