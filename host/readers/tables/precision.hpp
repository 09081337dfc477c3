#pragma once

#include "host/request/text/numbers.hpp"
#include "host/request/text/words.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace sparsefolio::readers {

/// The finest precision of the numbers seen, since trailing zeros are often left off.
class Precision {
public:
    void see(std::string_view cell, request::Number number) {
        const std::string_view mantissa = cell.substr(0, cell.find_first_of("eE"));
        const std::size_t first = mantissa.find_first_of("123456789");
        if (first == std::string_view::npos) { return; }
        const auto digits = static_cast<int>(std::ranges::count_if(mantissa.substr(first), request::is_digit));
        digits_ = std::max(digits_, digits);
        last_place_ = std::min(last_place_, std::ilogb(number.value) * std::log10(2.0) + 1 - digits);
    }

    [[nodiscard]] double rounding(const std::vector<double>& values) const {
        const double size = std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                                      static_cast<double>(values.size()));
        const double unit = std::max(std::pow(10, std::ceil(last_place_)), size * std::pow(10, 1 - digits_));
        return digits_ == 0 ? 0 : unit / std::sqrt(12.0);
    }

private:
    int digits_ = 0;
    double last_place_ = 100; // about log10 of the unit in the last place
};

} // namespace sparsefolio::readers
