// What the numbers of a column say about it, whatever its heading. Each test skips NaN, which is a missing value.
#pragma once

#include "host/request/text/dates.hpp"

#include <optional>
#include <span>

namespace sparsefolio::readers {

using Values = std::span<const double>;

/// 1 if each is above the one before, -1 if each is below it, and otherwise 0.
int direction_of(Values values);

/// They run one way, mostly by steps of one.
bool counts_by_ones(Values values);

/// The steps between dates are mostly of one length, which is a day or less, a week, a month, a quarter or a year.
bool has_calendar_steps(std::span<const request::Instant> times);

/// Each is the same part or spelling of its row's date, such as the year, the weekday or the Unix time.
bool follows_dates(Values values, std::span<const request::Instant> times);

/// Above zero, and mostly near the one before.
bool moves_like_prices(Values values);

/// Of both signs, and as far from the one before as from zero.
bool looks_like_returns(Values values);

/// Large, and leaping about a level that they return to, which no price does.
bool looks_like_volumes(Values values);

/// Whole numbers that name something: one that is long and never changes, or a few with leaps between.
bool looks_like_codes(Values values);

/// Their moves are nearly the same, as those of a bid and an ask are, or of a price and a market value.
bool move_as_one(Values first, Values second);

/// Neighbouring columns that hold one asset's prices within each period: some of its open, high, low and close.
struct Bar {
    std::size_t first = 0;
    std::size_t count = 0;
    std::optional<std::size_t> close; ///< if the numbers, or failing those the usual order, settle it
};

/// Each column is oldest first.
std::vector<Bar> find_bars(const std::vector<std::vector<double>>& columns);

/// Over a few rows, some neighbours among many assets look like a bar. Real ones make up most of the prices in a table.
bool are_beyond_chance(const std::vector<Bar>& bars, const std::vector<std::vector<double>>& columns);

} // namespace sparsefolio::readers
