#pragma once

#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

/// One Frank-Wolfe step:  min c'x  over the polytope with  x'Qx <= cap.
///
/// With the ellipsoid multiplier lambda and t = 1/(2 lambda), x(t) minimises x'Qx/2 + t c'x and its
/// variance rises with t. On a fixed basis it is  floor + t^2 c'Mc,  so the root is known in closed
/// form; that root is tried first, and the bracket is bisected in log scale when it lies outside.
template <class Team> class DualBisection {
public:
    SF_KERNEL DualBisection(ActiveSet<Team>& qp, double cap, double t) : qp_(qp), s_(qp.storage()), cap_(cap), t_(t) {}

    [[nodiscard]] SF_KERNEL double t() const { return t_; }

    /// Solves for the storage's costs, from which the caller has subtracted `cost_offset`.
    SF_OUTLINED QpStatus minimise(double cost_offset) {
        const double guess = root(curvature());
        t_ = guess > 0 ? guess : t_;
        double low = 0;
        double high = infinity;
        double stride = 4; // squares at each use, so that an open end is found in a few trials
        for (int trial = 0; trial < max_trials; ++trial) {
            const QpStatus status = qp_.solve(t_);
            if (status != QpStatus::optimal) { return status; }
            const double variance = qp_.variance();
            const double slope = curvature();
            floor_ = variance - squared(t_) * slope;
            if (variance <= cap_ * (1 + tolerance::cap_met)) {
                if (high <= t_ * (1 + 1e-12) || close_enough(variance, cost_offset)) { return status; }
                low = t_;
            } else if (t_ == 0) {
                return QpStatus::infeasible;
            } else {
                high = t_;
            }
            t_ = next_trial(root(slope), low, high, stride);
        }
        t_ = low;
        const QpStatus status = qp_.solve(t_);
        return status == QpStatus::optimal && qp_.variance() > cap_ * (1 + tolerance::cap_met) ? QpStatus::stalled
                                                                                               : status;
    }

private:
    static constexpr int max_trials = 100;
    static constexpr double gap_tolerance = 1e-8;

    /// c'Mc, or zero where it is only rounding, as at a vertex.
    SF_OUTLINED double curvature() {
        Team& team = qp_.team();
        const int size = qp_.basis().size();
        if (size == 2 * team.count(s_.rows, [&](int r) { return s_.slot[r] != none; })) { return 0; }
        team.each(size, [&](int slot) { s_.column[slot] = s_.cost[s_.basis[slot]]; });
        qp_.basis().inverse().apply(s_.column, s_.step);
        return greater(0.0, team.sum(size, [&](int slot) { return s_.column[slot] * s_.step[slot]; }));
    }

    /// The t at which the current basis meets the cap, or zero if it never does.
    [[nodiscard]] SF_KERNEL double root(double slope) const {
        return slope > 0 && floor_ < cap_ ? ::sqrt((cap_ - floor_) / slope) : 0;
    }

    /// By weak duality c'x(t) is within (cap - variance) / 2t of the optimum.
    [[nodiscard]] SF_KERNEL bool close_enough(double variance, double cost_offset) const {
        const double objective = cost_offset + qp_.sum([&](int i) { return s_.cost[i] * s_.value[i]; });
        return variance >= cap_ * (1 - tolerance::cap_met) ||
               cap_ - variance <= 2 * t_ * gap_tolerance * greater(objective, 1e-3);
    }

    SF_KERNEL double next_trial(double closed_form, double low, double high, double& stride) const {
        const bool bracketed = low > 0 && high < infinity;
        if (closed_form > low && closed_form < high && (bracketed || closed_form < t_ * stride * 64)) {
            return closed_form;
        }
        if (bracketed) { return ::sqrt(low * high); }
        const double factor = stride;
        stride = lesser(squared(stride), 1e3);
        if (high == infinity) { return low > 0 ? low * factor : 1e-12 * cap_; }
        return high > 1e-18 * cap_ ? high / factor : 0;
    }

    ActiveSet<Team>& qp_;
    const QpStorage& s_;
    double cap_;
    double t_;
    double floor_ = infinity; // the least variance on the current basis, once known
};

} // namespace sparsefolio::kernels
