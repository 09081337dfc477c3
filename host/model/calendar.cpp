#include "host/model/calendar.hpp"

#include "host/model/ordering.hpp"

#include <algorithm>
#include <vector>

namespace sparsefolio::model {

namespace {

double median_gap_in_days(std::span<const Instant> times) {
    std::vector<double> gaps;
    for (std::size_t i = 1; i < times.size(); ++i) { gaps.push_back(static_cast<double>(times[i] - times[i - 1])); }
    return median(std::move(gaps)) / day_length;
}

/// Two days in seven are Saturdays and Sundays if the market never closes, and at most one if it does.
bool trades_every_day(std::span<const Instant> times) {
    const auto weekend = [](Instant time) {
        const Instant since_thursday = (midnight_of(time) / day_length % 7 + 7) % 7;
        return since_thursday == 2 || since_thursday == 3;
    };
    return 4 * std::ranges::count_if(times, weekend) > std::ssize(times);
}

} // namespace

/// Each range allows for holidays, and for months of different lengths.
Frequency frequency_of(std::span<const Instant> times) {
    const double gap = median_gap_in_days(times);
    if (gap > 0 && gap < 0.9) { return {"intraday", {}}; }
    if (gap >= 0.9 && gap <= 1.1) { return {"daily", trades_every_day(times) ? 365 : 252}; }
    if (gap >= 6 && gap <= 8) { return {"weekly", 52}; }
    if (gap >= 27 && gap <= 33) { return {"monthly", 12}; }
    if (gap >= 87 && gap <= 95) { return {"quarterly", 4}; }
    if (gap >= 360 && gap <= 371) { return {"yearly", 1}; }
    return {};
}

std::optional<std::size_t> suspicious_gap(std::span<const Instant> times) {
    std::size_t longest = 1;
    for (std::size_t i = 2; i < times.size(); ++i) {
        if (times[i] - times[i - 1] > times[longest] - times[longest - 1]) { longest = i; }
    }
    constexpr double longest_holiday = 7.5; // days
    constexpr double most_periods = 2.5;    // one missing row is no cause for a warning
    const double limit = std::max(longest_holiday, most_periods * median_gap_in_days(times)) * day_length;
    if (times.size() < 3 || static_cast<double>(times[longest] - times[longest - 1]) < limit) { return {}; }
    return longest;
}

std::string day_text(std::chrono::sys_days day) {
    const std::chrono::year_month_day date(day);
    std::string text = std::to_string(static_cast<int>(date.year()));
    for (const unsigned part : {static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day())}) {
        text.append({'-', static_cast<char>('0' + part / 10), static_cast<char>('0' + part % 10)});
    }
    return text;
}

} // namespace sparsefolio::model
