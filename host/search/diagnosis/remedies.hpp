// The searches for the nearest value of one limit that works. Each takes a request that works once that limit is
// lifted, and confirms what it gives.
#pragma once

#include "host/search/diagnosis/oracle.hpp"

namespace sparsefolio::search {

inline constexpr double least_size = 1e-290; ///< above zero for log10, and 18 digits above the least double

/// The place of the `digits`-th digit of a number.
inline double unit_of(double value, int digits) {
    return std::pow(10, std::floor(std::log10(std::max(std::abs(value), least_size))) - digits + 1);
}

/// A change to a request, with each figure exactly as its text shows it.
struct Remedy {
    std::string text;
    std::function<void(Request&)> apply;
    double value = NAN; ///< of a limit that is one number
};

/// A limit that is one number.
struct NumericLimit {
    std::string name;
    double value;
    double loosest;
    double step;
    std::function<std::string(double)> show;
    std::function<void(Request&, double)> set;
    std::string proviso; ///< follows a remedy's value
};

std::optional<Remedy> nearest_working(const NumericLimit& number_limit, const Request& stated, Oracle& oracle);

/// `any` is an answer without the limit, and no return is further than `scale` from zero.
std::optional<Remedy> raise_cap(Request request, const Oracle::Answer& any, Oracle& oracle);
std::optional<Remedy> move_return(const Request& request, const Oracle::Answer& any, double scale, Oracle& oracle);

} // namespace sparsefolio::search
