// What the two halves of Dual share: dual.cpp evaluates it, and ascent.cpp maximises it.
#pragma once

#include "host/bound/dual.hpp"

namespace sparsefolio::bound {

// In multiply-adds, about what these take.
inline constexpr double response_work = 100;     ///< one member's least over its states
inline constexpr double curvature_work = 200;    ///< its second derivatives, or setting it up
inline constexpr double small_matrix_work = 1e4; ///< allocating and filling the matrices of one evaluation

/// A multiplier times the bound that its sign stands for.
inline double priced(double multiplier, Interval bounds) {
    return multiplier == 0 ? 0 : multiplier * (multiplier > 0 ? bounds.upper : bounds.lower);
}

/// One member's part in the dual, in halves of a variance.
struct Dual::Response {
    double least = 0;
    double value = 0;    ///< smoothed, and so a little less
    double expected = 0; ///< over the states' shares, and so a little more
    int features = 0;    ///< how many; their means are left in the dual
};

/// Those three for all members together. The slope leaves out the bounds that are priced.
struct Dual::Point {
    double value = 0;
    double floor = 0;
    double ceiling = 0;
    Eigen::VectorXd slope;

    /// The curvature, negated, is [I + W W', B; B', C], with the factors' multipliers first.
    Eigen::MatrixXd weighted; ///< W: a column for each member that responds to a change
    Eigen::MatrixXd beside;   ///< B
    Eigen::MatrixXd corner;   ///< C
};

} // namespace sparsefolio::bound
