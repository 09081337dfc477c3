#pragma once

#include "host/data/reading.hpp"

#include <optional>

namespace sparsefolio::data {

struct Number {
    double value = 0;
    bool percent = false; ///< it had a percent sign, and has been divided by 100
};

/// A finite number as people write it: with thousands separators, a currency or percent sign, or in
/// brackets for a negative. `decimal` is point or comma.
std::optional<Number> parse_number(std::string_view cell, Decimal decimal);

/// Under either decimal mark.
inline bool is_number(std::string_view cell) { return parse_number(cell, Decimal::point) || parse_number(cell, Decimal::comma); }

/// Nothing but digits.
bool is_whole(std::string_view cell);

} // namespace sparsefolio::data
