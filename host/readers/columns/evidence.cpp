#include "host/readers/columns/evidence.hpp"

#include "host/model/ordering.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

namespace sparsefolio::readers {

namespace {

using request::day_length;
using request::Instant;

/// Fewer steps than this show no pattern.
constexpr std::size_t least_steps = 4;

/// From about this many rows on, a pattern seldom arises by chance.
constexpr std::size_t long_sample = 30;

/// A move of a price that is rare in one period, as a log ratio, and common for a volume.
constexpr double leap = 0.15;

/// An open, a high, a low and a close.
constexpr std::size_t whole_bar = 4;

std::vector<double> present(Values values) {
    std::vector<double> kept;
    std::ranges::copy_if(values, std::back_inserter(kept), [](double value) { return !std::isnan(value); });
    return kept;
}

/// log(after[t + lag] / before[t]), where both are above zero.
std::vector<double> log_ratios(Values after, Values before, std::size_t lag) {
    std::vector<double> ratios;
    for (std::size_t t = 0; t + lag < after.size(); ++t) {
        if (after[t + lag] > 0 && before[t] > 0) { ratios.push_back(std::log(after[t + lag] / before[t])); }
    }
    return ratios;
}

std::vector<double> moves_of(Values values) { return log_ratios(values, values, 1); }

std::vector<double> steps_of(Values values) {
    std::vector<double> steps = present(values);
    std::adjacent_difference(steps.begin(), steps.end(), steps.begin());
    steps.erase(steps.begin(), steps.begin() + (steps.empty() ? 0 : 1));
    return steps;
}

double mean_of(Values values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The mean distance from `centre`.
double mean_size(Values values, double centre = 0) {
    const auto add = [&](double sum, double value) { return sum + std::abs(value - centre); };
    return std::accumulate(values.begin(), values.end(), 0.0, add) / static_cast<double>(values.size());
}

template <class Test> double share_of(Values values, Test test) {
    return static_cast<double>(std::ranges::count_if(values, test)) / static_cast<double>(values.size());
}

double share_of_leaps(Values moves) {
    return share_of(moves, [](double move) { return std::abs(move) > leap; });
}

Instant day_of_year(Instant time) {
    const Instant new_year = request::WrittenDate{.year = request::written(time).year}.midnight({}).value_or(0);
    return (request::midnight_of(time) - new_year) / day_length + 1;
}

/// The numbers that a table may hold beside a date.
auto parts_of(Instant time) {
    const request::WrittenDate date = request::written(time);
    const Instant quarter = (date.month + 2) / 3;
    const Instant hour = date.second / 3600;
    const Instant since_monday = (request::midnight_of(time) / day_length % 7 + 10) % 7; // 1970 began on a Thursday
    const Instant from_sunday = (since_monday + 1) % 7 + 1;
    const Instant yyyymm = 100L * date.year + date.month;
    const Instant yyyymmdd = 100 * yyyymm + date.day;
    const Instant yymmdd = yyyymmdd % 1'000'000;
    return std::to_array<Instant>({date.year, date.month, date.day, quarter, hour, day_of_year(time), since_monday,
                                   since_monday + 1, from_sunday, yyyymm, yyyymmdd, yymmdd});
}

/// The ways to number weeks differ by one, and around the new year by a whole year's.
bool is_week_of(double value, Instant time) {
    constexpr double weeks = 52;
    constexpr double leeway = 1.5;
    const double off = std::abs(value - static_cast<double>(day_of_year(time)) / 7 - 0.5);
    return value == std::floor(value) && value <= weeks + 1 && (off < leeway || off > weeks - leeway);
}

/// Such as a serial day, a Unix time or a year with decimals: the same multiple of the time that has passed.
bool is_a_clock(Values values, std::span<const Instant> times) {
    const auto [early, late] = std::ranges::minmax_element(times);
    const double start = values[early - times.begin()];
    const double rise = values[late - times.begin()] - start;
    if (*early == *late || !(rise > 0)) { return false; }
    const double per_day = rise / static_cast<double>(*late - *early) * day_length;
    const bool in_years = std::abs(start - request::written(*early).year) < 1 && std::abs(per_day * 365 - 1) < 0.1;
    constexpr double least_serial = 10'000; // a lower number that rises evenly may be a deposit
    if (!in_years && (start < least_serial || start != std::floor(start) || per_day < 1)) { return false; }
    const double days_off = in_years ? 4 : 0.05; // a year has few decimals, and a clock may skip an hour
    for (std::size_t t = 0; t < values.size(); ++t) {
        const double days = static_cast<double>(times[t] - *early) / day_length;
        if (std::abs(values[t] - start - per_day * days) > per_day * days_off) { return false; }
    }
    return true;
}

/// How far each open is from the close before it, against how far closes are from each other.
double opening_gap(Values open, Values close) {
    return mean_size(log_ratios(open, close, 1)) / mean_size(moves_of(close));
}

/// Most of a period's move comes after its open, so a real open has a gap of about a half, and a close of over one.
bool opens_for(Values open, Values close) {
    constexpr double clear_gap = 0.75;
    const std::vector<double> moves = moves_of(close);
    const double rising = share_of(moves, [](double move) { return move > 0; });
    const bool goes_both_ways = rising > 0.1 && rising < 0.9; // any two columns on a steady trend would pass
    return moves.size() >= 2 * least_steps - 1 && goes_both_ways && opening_gap(open, close) < clear_gap &&
           opening_gap(close, open) > 1;
}

/// The prices of two assets drift apart, whereas a high and a low stay a few moves apart for ever.
bool stay_together(Values high, Values low) {
    const std::vector<double> range = log_ratios(high, low, 0);
    const double move = mean_size(moves_of(low));
    if (range.size() <= least_steps || range.front() <= 0 || !(move > 0)) { return false; }
    constexpr double widest_in_moves = 12;
    const double mean = mean_of(range);
    const double drift = mean_size(range, mean);
    constexpr double most_drift_in_steps = 1.6; // noise has about 0.7, and a random walk ever more
    const bool is_steady = drift < move / 3 || drift < most_drift_in_steps * mean_size(steps_of(range));
    return mean < widest_in_moves * move && is_steady;
}

bool lies_between(Values inner, Values high, Values low) {
    constexpr std::size_t rows_to_a_bad_bar = 50; // vendors have a few
    const std::size_t forgiven = inner.size() / rows_to_a_bad_bar;
    std::size_t outside = 0;
    for (std::size_t t = 0; t < inner.size() && outside <= forgiven; ++t) {
        outside += inner[t] > high[t] || inner[t] < low[t] ? 1 : 0;
    }
    return outside <= forgiven && log_ratios(inner, low, 0).size() > least_steps;
}

bool touches(Values inner, Values edge) {
    return !std::ranges::equal(inner, edge, [](double first, double second) { return first != second; });
}

/// A high and a low with one or two prices between them.
std::optional<Bar> bar_at(const std::vector<std::vector<double>>& columns, std::size_t first, std::size_t count) {
    if (first + count > columns.size()) { return {}; }
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), first);
    model::sort_by(order, [&](std::size_t j) {
        return std::accumulate(columns[j].begin(), columns[j].end(), 0.0,
                               [](double sum, double value) { return value > 0 ? sum + value : sum; });
    });
    const Values low = columns[order.front()];
    const Values high = columns[order.back()];
    const auto [left, right] = std::minmax(order[1], order[count - 2]);
    if (!lies_between(columns[left], high, low) || !lies_between(columns[right], high, low) ||
        !stay_together(high, low)) {
        return {};
    }
    Bar bar{first, count};
    if (count < whole_bar) {
        const bool sure = low.size() >= long_sample || touches(columns[left], high) || touches(columns[left], low);
        return sure ? std::optional(bar) : std::nullopt;
    }
    const bool in_usual_order = left == first && order.back() == first + 1 && order.front() == first + 2;
    const bool leans_that_way =
        opening_gap(columns[left], columns[right]) <= opening_gap(columns[right], columns[left]);
    if (opens_for(columns[right], columns[left]) && (!in_usual_order || low.size() >= long_sample)) {
        bar.close = left;
    } else if ((in_usual_order && leans_that_way) || opens_for(columns[left], columns[right])) {
        bar.close = right;
    }
    return bar;
}

std::optional<Bar> pair_at(const std::vector<std::vector<double>>& columns, std::size_t first) {
    if (first + 2 > columns.size()) { return {}; }
    const bool paired = opens_for(columns[first], columns[first + 1]) || opens_for(columns[first + 1], columns[first]);
    return paired ? std::optional(Bar{first, 2}) : std::nullopt;
}

/// A quick look, at the last step alone.
bool end_alike(Values first, Values second) {
    constexpr double unlike = 0.01; // of two returns
    const std::size_t last = first.size() - 1;
    return last > 0 && !(std::abs(first[last] / first[last - 1] - second[last] / second[last - 1]) > unlike);
}

/// A quick look that spares a wide table the other tests.
bool start_near(Values first, Values second) {
    for (std::size_t t = 0; t < first.size(); ++t) {
        if (first[t] > 0 && second[t] > 0) { return first[t] < 2 * second[t] && second[t] < 2 * first[t]; }
    }
    return false;
}

} // namespace

int direction_of(Values values) {
    const std::vector<double> steps = steps_of(values);
    if (steps.empty()) { return 0; }
    const auto [least, most] = std::ranges::minmax(steps);
    return least > 0 ? 1 : (most < 0 ? -1 : 0);
}

bool counts_by_ones(Values values) {
    constexpr double least_share = 0.6; // rows may have been filtered out
    const std::vector<double> steps = steps_of(values);
    return steps.size() >= least_steps && direction_of(values) != 0 &&
           share_of(steps, [](double step) { return std::abs(step) == 1; }) >= least_share;
}

bool has_calendar_steps(std::span<const Instant> times) {
    std::vector<double> days;
    for (std::size_t t = 1; t < times.size(); ++t) {
        if (times[t] != times[t - 1]) { days.push_back(static_cast<double>(times[t] - times[t - 1]) / day_length); }
    }
    if (days.size() < least_steps) { return false; }
    const double usual = model::median(days);
    constexpr double leeway = 0.12;     // for a February, or a month that ends on a weekend
    constexpr double least_share = 0.7; // one daily step in five is a weekend, and some are holidays
    const auto is_about = [](double step, double length) { return std::abs(step / length - 1) < leeway; };
    const auto is_period = [&](double length) { return is_about(std::abs(usual), length); };
    const bool named = std::abs(usual) < 1 || std::ranges::any_of(std::array{1.0, 7.0, 30.4, 91.3, 365.25}, is_period);
    return named && share_of(days, [&](double step) { return is_about(step, usual); }) >= least_share;
}

bool follows_dates(Values values, std::span<const Instant> times) {
    // Cash has a price of one, or a return of zero, whatever the dates are.
    const auto is_cash = [&](double value) { return value == values.front() && (value == 0 || value == 1); };
    if (times.size() <= 2 || present(values).size() < times.size() || std::ranges::all_of(values, is_cash)) {
        return false;
    }
    std::array<bool, std::tuple_size_v<decltype(parts_of(0))>> matches{};
    matches.fill(true);
    bool is_week = true;
    for (std::size_t t = 0; t < times.size() && (is_week || std::ranges::count(matches, true) > 0); ++t) {
        const auto parts = parts_of(times[t]);
        for (std::size_t i = 0; i < parts.size(); ++i) {
            matches.at(i) = matches.at(i) && static_cast<double>(parts.at(i)) == values[t];
        }
        is_week = is_week && is_week_of(values[t], times[t]);
    }
    return std::ranges::count(matches, true) > 0 || (is_week && times.size() > least_steps) ||
           is_a_clock(values, times);
}

bool moves_like_prices(Values values) {
    const std::vector<double> moves = moves_of(values);
    return std::ranges::none_of(values, [](double value) { return value <= 0; }) && !moves.empty() &&
           share_of_leaps(moves) < 0.5;
}

bool looks_like_returns(Values values) {
    const std::vector<double> kept = present(values);
    return kept.size() > 2 && std::ranges::min(kept) < 0 && std::ranges::max(kept) > 0 &&
           2 * mean_size(steps_of(kept)) > mean_size(kept);
}

bool looks_like_volumes(Values values) {
    const auto leaps = [](double before, double after) { return std::abs(after - before) > leap / 2 * before; };
    if (std::ranges::adjacent_find(values, leaps) == values.end()) { return false; }
    const std::vector<double> moves = moves_of(values);
    if (moves.size() < least_steps) { return false; }
    std::vector<double> levels = present(values);
    const bool whole = std::ranges::all_of(levels, [](double value) { return value == std::floor(value); });
    constexpr double least_volume = 500;
    // Volumes are mostly whole, so fractions need more evidence, and so do a few rows.
    const double least_leaps = !whole ? 0.55 : (moves.size() < long_sample ? 0.35 : 0.2);
    if (share_of_leaps(moves) < least_leaps || std::ranges::min(levels) < 0 || model::median(levels) < least_volume) {
        return false;
    }
    // After a leap a price is as likely to go on as to turn back, so two moves go sqrt(2) times as far as one.
    constexpr double short_of_a_walk = 1.3;
    const std::vector<double> double_moves = log_ratios(values, values, 2);
    return moves.size() < long_sample || mean_size(double_moves) < short_of_a_walk * mean_size(moves);
}

bool looks_like_codes(Values values) {
    const std::vector<double> kept = present(values);
    const std::vector<double> moves = moves_of(kept);
    if (kept.size() <= least_steps) { return false; }
    const double still = share_of(moves, [](double move) { return move == 0; });
    const double digits = std::log10(kept.front());
    if (still == 1) { return digits > 3 && digits != std::round(digits); } // a power of ten is cash
    const double doubling = share_of(moves, [](double move) { return std::abs(move) > std::numbers::ln2; });
    constexpr double nearly_all = 0.9;
    return doubling > 0 && doubling + still > nearly_all;
}

bool move_as_one(Values first, Values second) {
    if (!end_alike(first, second)) { return false; }
    const std::vector<double> drift = steps_of(log_ratios(first, second, 0));
    constexpr double moves_to_a_drift = 10; // a correlation of 0.995
    return drift.size() >= least_steps && mean_size(drift) < mean_size(moves_of(first)) / moves_to_a_drift;
}

bool are_beyond_chance(const std::vector<Bar>& bars, const std::vector<std::vector<double>>& columns) {
    if (bars.empty() || columns.front().size() >= 2 * long_sample) { return !bars.empty(); }
    std::size_t in_bars = 0;
    for (const Bar& bar : bars) { in_bars += bar.count; }
    const auto is_calm = [](Values values) { return moves_like_prices(values) && !looks_like_volumes(values); };
    const std::size_t prices = std::ranges::count_if(columns, is_calm);
    const bool whole_bar_beside_others = prices < columns.size() && bars.front().count == whole_bar; // such as volumes
    return in_bars >= prices || (whole_bar_beside_others && 3 * in_bars >= prices);
}

std::vector<Bar> find_bars(const std::vector<std::vector<double>>& columns) {
    std::vector<Bar> bars;
    for (std::size_t first = 0; first + 1 < columns.size(); ++first) {
        if (!start_near(columns[first], columns[first + 1])) { continue; }
        const bool third_near = first + 2 < columns.size() && start_near(columns[first], columns[first + 2]);
        std::optional<Bar> bar = third_near ? bar_at(columns, first, whole_bar) : std::nullopt;
        if (!bar && third_near) { bar = bar_at(columns, first, whole_bar - 1); }
        if (!bar) { bar = pair_at(columns, first); }
        if (bar) {
            bars.push_back(*bar);
            first += bar->count - 1;
        }
    }
    return bars;
}

} // namespace sparsefolio::readers
