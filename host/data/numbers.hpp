#pragma once

#include "host/data/reading.hpp"

#include <array>
#include <cmath>
#include <optional>

namespace sparsefolio::data {

struct Number {
    double value = 0;
    bool percent = false; ///< it had a percent sign, and has been divided by 100
};

/// The common case, such as -12.345, and NaN for any other. With at most 15 digits both the digits and the
/// power of ten are exact, so one division rounds correctly (Clinger, 1990).
inline double short_decimal(std::string_view cell, char mark) {
    static constexpr std::array<double, 16> powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const bool negative = cell.starts_with('-');
    cell.remove_prefix(negative ? 1 : 0);
    if (cell.empty() || cell.size() >= powers.size() || cell.back() == mark) { return NAN; }
    std::int64_t digits = 0;
    std::size_t decimals = 0;
    unsigned marks = 0;
    unsigned largest = 0;
    for (std::size_t i = 0; i < cell.size(); ++i) { // with no branch, which the mark's place would defeat
        const bool is_mark = cell[i] == mark;
        const unsigned digit = is_mark ? 0 : static_cast<unsigned char>(cell[i] - '0');
        digits = digits * (is_mark ? 1 : 10) + digit;
        decimals += marks;
        marks += is_mark ? 1 : 0;
        largest = std::max(largest, digit);
    }
    if (marks > 1 || largest > 9) { return NAN; }
    return static_cast<double>(negative ? -digits : digits) / powers[decimals];
}

/// A finite number as people write it: with thousands separators, a currency or percent sign, or in
/// brackets for a negative. `decimal` is point or comma.
std::optional<Number> parse_number(std::string_view cell, Decimal decimal);

/// Under either decimal mark.
inline bool is_number(std::string_view cell) {
    return parse_number(cell, Decimal::point) || parse_number(cell, Decimal::comma);
}

/// Nothing but digits.
bool is_whole(std::string_view cell);

} // namespace sparsefolio::data
