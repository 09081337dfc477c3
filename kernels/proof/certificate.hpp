// Bounds that hold for any point and multipliers, so that a proof never rests on the QP having converged.
#pragma once

#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

using tolerance::roundoff;

/// The least of  r'x - y'Ax  over the bounds of the QP's variables and rows.
template <class Team, class Reduced>
SF_KERNEL double least_over_box(const ActiveSet<Team>& qp, const double* y, Reduced reduced) {
    const QpStorage& s = qp.storage();
    const double rows = qp.team().sum(s.rows, [&](int r) { return y[r] * (y[r] > 0 ? s.upper[r] : s.lower[r]); });
    return qp.sum([&](int i) {
        const double rate = reduced(i);
        return rate * (rate > 0 ? s.lower[i] : s.upper[i]);
    }) - rows;
}

/// A lower bound on the variance. For the QP's point p and r = Qp + A'y, convexity gives
/// x'Qx >= 2 (r'x - y'Ax) - p'Qp. `outside` is the least r'x on the assets outside the working set.
template <class Team> SF_KERNEL double variance_bound(const ActiveSet<Team>& qp, double outside, double top_deviation) {
    const QpStorage& s = qp.storage();
    const double linear = least_over_box(qp, s.value, [&](int i) { return s.image[i]; }) + outside;
    const double rounding = roundoff * (top_deviation * qp.gross_deviation() + qp.multiplier_norm());
    const double bound = 2 * (linear - rounding) - qp.variance();
    return bound > 0 ? bound : 0; // also for NaN
}

/// Farkas's lemma: with r = A'ray, r'x - ray'Ax is zero for every x, so it cannot be positive on the box.
template <class Team> SF_KERNEL bool ray_is_proof(const ActiveSet<Team>& qp, double outside) {
    const QpStorage& s = qp.storage();
    const double least = least_over_box(qp, s.ray, [&](int i) {
        double rate = 0;
        for (int r = 0; r < s.rows; ++r) { rate += s.ray[r] * s.matrix[r][i]; }
        return rate;
    });
    return least + outside > 100 * roundoff * qp.team().sum(s.rows, [&](int r) { return ::fabs(s.ray[r]); });
}

} // namespace sparsefolio::kernels
