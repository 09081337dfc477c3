#pragma once

#include "host/model/calendar.hpp"

#include <optional>
#include <span>
#include <vector>

namespace sparsefolio::request {

using model::day_length;
using model::Instant;
using model::midnight_of;

enum class DateOrder : std::uint8_t { automatic, day_first, month_first };

/// A date's year is from the first of these, and before the second.
inline constexpr int first_year = 1600;
inline constexpr int years_end = 3000;

/// A date as it is written. In 01/02/2020 it is not yet known which number is the day.
struct WrittenDate {
    int year = 0;
    int month = 1; ///< or, if `undecided`, the first number
    int day = 1;   ///< likewise the second
    int second = 0;
    int zone = 0; ///< seconds east of UTC
    bool undecided = false;
    bool dotted = false;

    /// Midnight of the day as written, or nothing if there is no such day in this order.
    [[nodiscard]] std::optional<Instant> midnight(DateOrder order) const;
};

/// A date that cannot be taken for a number, with an optional weekday, time and zone.
std::optional<WrittenDate> parse_date(std::string_view cell);

/// A number in a column of dates: 2020, 2020.25, 202001, 20200131, 31012020, a spreadsheet's or MATLAB's serial day, or
/// Unix time in any unit.
std::optional<WrittenDate> parse_numeric_date(std::string_view cell);
std::optional<WrittenDate> date_of_number(double number);

/// The dates that a table's row labels are, or none if they are not dates. A plain number is taken for one only if it
/// is too large to count rows, or if the labels are `headed` as dates. Throws InputError if only some are dates.
std::vector<WrittenDate> dates_of_labels(const std::vector<std::string>& labels, bool headed);

/// The order that makes all dates valid, or failing that ordered, or failing that evenly spaced.
/// `automatic` if the dates do not settle it.
DateOrder settle_order(std::span<const WrittenDate> dates);

/// The first instant, or the last, of a year, month or day that an option names.
Instant parse_boundary(const std::string& option, const std::string& text, DateOrder order, bool last);

WrittenDate written(Instant instant);
Instant from_serial(double days);
std::string iso_text(Instant instant);

} // namespace sparsefolio::request
