// Every goal as a test on the variance, and a bound on that test's left side as one on the goal.
#pragma once

#include "kernels/case/case_view.hpp"
#include "kernels/dual/node.hpp"

namespace sparsefolio::kernels {

/// V - 2 t R  at one tilt, with an answer that no portfolio is above.
SF_INLINE Cutoff cutoff_at_tilt(const CaseView& own, const CountLimits& counts, double tilt) {
    const double loss = -2 * tilt * (own.rows.returns.lower + own.goal.return_offset - own.most_penalties);
    return {.rows = own.rows,
            .counts = counts,
            .tilt = {tilt, tilt},
            .return_row = -own.goal.return_offset,
            .variance = own.largest_variance + greater(loss, 0.0)};
}

/// A portfolio of this merit or better has a variance below some line in its return, and below the cap if there is one.
/// `returns` is the range of R in a node of the Sharpe ratio.
SF_INLINE Cutoff cutoff_to_beat(const CaseView& own, const CountLimits& counts, Interval returns, double merit) {
    const Goal& goal = own.goal;
    Cutoff cutoff = cutoff_at_tilt(own, counts, own.has_unknown_tilt() ? 0 : goal.tilt);
    if (!own.has_unknown_tilt()) {
        cutoff.variance = lesser(merit, cutoff.variance);
    } else if (own.is_linear()) {
        cutoff = cutoff_at_tilt(own, counts, 1);
        cutoff.variance = lesser(2 * merit, cutoff.variance);
    } else if (merit == infinity) {
        cutoff.variance = goal.cap;
    } else if (goal.merit == Merit::sharpe) {
        // The chord of  V = (R / Sharpe)^2  over the node's returns.
        cutoff.tilt.lower = cutoff.tilt.upper = (returns.lower + returns.upper) / (2 * squared(merit));
        cutoff.variance = -returns.lower * returns.upper / squared(merit);
        cutoff.rows.returns = {own.rows.returns.nearest(returns.lower - goal.return_offset),
                               own.rows.returns.nearest(returns.upper - goal.return_offset)};
    } else {
        const bool is_utility = goal.merit == Merit::utility;
        cutoff.variance = goal.cap;
        cutoff.tilt = {0, is_utility ? goal.tilt : infinity};
        cutoff.return_row += is_utility ? (goal.cap - merit) / (2 * goal.tilt) : -merit;
    }
    return cutoff;
}

/// From a bound on the cutoff's left side at this tilt.
SF_INLINE double merit_bound(const CaseView& own, const Cutoff& cutoff, Interval returns, double bound, double tilt) {
    const Goal& goal = own.goal;
    if (goal.merit == Merit::variance && bound > own.largest_variance) { return infinity; }
    const double least = bound - 2 * tilt * (cutoff.return_row + goal.return_offset); // of V - 2 t R
    if (own.is_linear()) { return least / 2; }
    if (goal.merit != Merit::sharpe) { return goal.bound({tilt, 0, least / 2}); }
    // R / sqrt(least + 2 t R) falls and then rises, so it is largest at an end.
    const auto merit_at = [&](double excess) {
        return least + 2 * tilt * excess > 0 ? -excess / ::sqrt(least + 2 * tilt * excess) : -infinity;
    };
    return lesser(merit_at(returns.lower), merit_at(returns.upper));
}

/// A variance of the answer's size, and above zero.
SF_INLINE double unit_of(const CaseView& own, const Standing& best, const ModelView& model) {
    if (own.is_linear()) { return greater(2 * ::fabs(best.merit), tolerance::calm_deviation); }
    const double variance =
        own.counts_down() && own.has_cap() ? own.goal.cap : (best.found ? best.variance : own.some_variance);
    constexpr double least_origin_variance = 1e-6;
    return greater(variance, tolerance::calm_variance * (model.origin.variance + least_origin_variance));
}

} // namespace sparsefolio::kernels
