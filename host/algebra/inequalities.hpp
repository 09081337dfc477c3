#pragma once

#include "kernels/core/pieces.hpp"

#include <vector>

namespace sparsefolio::algebra {

/// A y >= floors,  with each y in its range.
struct Inequalities {
    std::vector<double> floors;
    std::vector<std::vector<double>> columns; ///< of A
    std::vector<kernels::Interval> ranges;
};

/// The y with the least sum of squared shortfalls, and of several such the shortest once the columns are scaled alike.
std::vector<double> least_solution(const Inequalities& system);

} // namespace sparsefolio::algebra
