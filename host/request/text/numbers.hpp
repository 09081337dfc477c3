#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>

namespace sparsefolio::request {

enum class Decimal : std::uint8_t { automatic, point, comma };

struct Number {
    double value = 0;
    bool percent = false; ///< it had a percent sign, and has been divided by 100
};

/// The common case, such as -12.345, and NaN for any other. With at most 15 digits both the digits and the
/// power of ten are exact, so one division rounds correctly (Clinger, 1990).
[[gnu::always_inline]] inline double short_decimal(std::string_view cell, char mark) {
    static constexpr std::array<double, 16> powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const bool negative = cell.starts_with('-');
    cell.remove_prefix(negative ? 1 : 0);
    if (cell.empty() || cell.size() >= powers.size() || cell.back() == mark) { return NAN; }
    std::int64_t digits = 0;
    const char* at = cell.data();
    const char* const end = at + cell.size();
    const auto take_digits = [&]() __attribute__((always_inline)) {
        for (; at != end && *at >= '0' && *at <= '9'; ++at) { digits = 10 * digits + (*at - '0'); }
    };
    take_digits();
    at += at != end && *at == mark ? 1 : 0;
    const double power = powers[end - at];
    take_digits();
    return at == end ? static_cast<double>(negative ? -digits : digits) / power : NAN;
}

/// A finite number as people write it: with thousands separators, a currency or percent sign, or in
/// brackets for a negative. `decimal` is point or comma.
std::optional<Number> parse_number(std::string_view cell, Decimal decimal);

/// Under either decimal mark. It is for telling numbers from names, so it takes kr2 or USD10 for a name.
bool is_number(std::string_view cell);

/// A formula that a workbook holds no value for reads as its own text.
inline bool is_formula(std::string_view cell) { return cell.starts_with('='); }

/// For a message about a cell that is a number under neither decimal mark.
std::string why_no_number(std::string_view cell);

/// Nothing but digits.
bool is_whole(std::string_view cell);

} // namespace sparsefolio::request
