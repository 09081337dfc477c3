#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// Finds the t at which x(t), the minimiser of  V/2 + t c'x,  is best for a goal. For the most return, and for one
/// Frank-Wolfe step, that is  min c'x  with  V <= cap,  and t = 1/(2 lambda) for the ellipsoid multiplier lambda.
/// The utility stops at its tilt, and the Sharpe ratio where t R = V, unless the cap comes first.
///
/// The variance rises with t. On a fixed basis it is  floor + t^2 c'Mc,  and R is linear in t, so the root is known in
/// closed form; that root is tried first, and the bracket is bisected in log scale when it lies outside.
template <class Team> class DualBisection {
public:
    SF_KERNEL DualBisection(WorkingSet<Team>& set, const Goal& goal, double t)
        : qp_(set.qp()), kkt_(qp_.storage()), goal_(goal), t_(t) {}

    [[nodiscard]] SF_KERNEL double t() const { return t_; }

    /// For a Frank-Wolfe step, whose start meets the cap. The costs have been lowered by `cost_offset`.
    template <class Solve> SF_KERNEL QpStatus descend(double cost_offset, Solve solve) {
        const double guess = root(curvature());
        t_ = guess > 0 ? guess : t_;
        cost_offset_ = cost_offset;
        is_step_ = within_reach_ = true;
        return search(solve);
    }

    /// For costs that are minus the return row.
    template <class Solve> SF_KERNEL QpStatus maximise(Solve solve) {
        t_ = lesser(t_, highest_t());
        return search(solve);
    }

private:
    static constexpr int max_trials = 100;
    static constexpr double closed_bracket = 1e-12; // relative width, below which rounding decides the side
    static constexpr double first_t = 1e-12;        // of the cap: from t = 0 the search goes up from here
    static constexpr double least_t = 1e-18;        // of the cap: the return no longer shows beside the variance
    static constexpr double least_objective = 1e-3; // gaps are relative to at least this, in a return scaled to one
    static constexpr double step_gap = 1e-8;        // of a Frank-Wolfe step, on which no proof rests
    static constexpr double first_stride = 4;    // it squares at each use, so that an open end is found in a few trials
    static constexpr double ray_bracket = 1.001; // how near the end of a ray will do
    static constexpr double longest_stride = 1e3;
    static constexpr double trusted_strides = 64; // a root further off comes from a basis with almost no curvature

    template <class Solve> SF_OUTLINED QpStatus search(Solve solve) {
        double low = 0;
        double high = infinity;
        double stride = first_stride;
        for (int trial = 0; trial < max_trials; ++trial) {
            const QpStatus status = solve(t_);
            if (status != QpStatus::optimal) { return status; }
            variance_ = qp_.variance();
            const double slope = curvature();
            floor_ = variance_ - squared(t_) * slope;
            within_reach_ = within_reach_ || goal_.meets_cap(variance_);
            if (goal_.meets_cap(variance_) && !past_best_sharpe()) {
                if (high <= t_ * (1 + closed_bracket) || (close_enough() && !may_go_further(high))) { return status; }
                low = t_;
            } else if (t_ == 0) {
                return QpStatus::over_cap;
            } else {
                high = t_;
            }
            const double closed_form = low == t_ && is_on_ray() ? 0 : root(slope);
            t_ = closed_form == 0 && !within_reach_ ? 0
                                                    : lesser(next_trial(closed_form, low, high, stride), highest_t());
        }
        t_ = low;
        const QpStatus status = solve(t_);
        return status == QpStatus::optimal && !goal_.meets_cap(qp_.variance()) ? QpStatus::stalled : status;
    }

    [[nodiscard]] SF_KERNEL double highest_t() const { return goal_.merit == Merit::utility ? goal_.tilt : infinity; }
    [[nodiscard]] SF_KERNEL double expected_return() const { return kkt_->product[return_row] + goal_.return_offset; }

    /// V - t R. The Sharpe ratio is best where it is zero, and its bound needs it a little above: the root aims at
    /// twice `solve_gap` of V, and three times will do.
    [[nodiscard]] SF_KERNEL double sharpe_slack() const { return variance_ - t_ * expected_return(); }

    /// With a riskless asset at the risk-free rate the slack is zero over a whole range of t, but for rounding.
    [[nodiscard]] SF_KERNEL bool past_best_sharpe() const {
        return goal_.merit == Merit::sharpe && t_ > 0 && sharpe_slack() < -variance_rounding();
    }

    [[nodiscard]] SF_KERNEL double variance_rounding() const {
        return tolerance::dust * variance_ + tolerance::roundoff * squared(qp_.gross_deviation());
    }

    /// The Sharpe ratio is flat along a ray from a portfolio with no risk and no excess return, such as the benchmark.
    /// The row that keeps the return above zero is the near end of that ray.
    [[nodiscard]] SF_KERNEL bool is_on_ray() const {
        return goal_.merit == Merit::sharpe && (floor_ <= tolerance::solve_gap * variance_ + variance_rounding() ||
                                                expected_return() < 2 * goal_.least_return);
    }

    /// The bound divides its rounding by t, so a point that is good enough may still be a poor one to stop at. On a ray
    /// the search goes out to the first limit. Under a cap at the least variance it uses some of the cap's tolerance.
    [[nodiscard]] SF_KERNEL bool may_go_further(double high) const {
        if (is_step_ || t_ == highest_t()) { return false; }
        const bool at_cap = variance_ >= goal_.safe_cap() * (1 - tolerance::cap_met);
        if (!at_cap) { return is_on_ray() && high > ray_bracket * t_; }
        return variance_ - floor_ < least_room() / 2 && variance_ < goal_.safe_cap() + least_room() / 2 &&
               t_ * allowed_gap() < variance_rounding();
    }

    [[nodiscard]] SF_KERNEL double least_room() const { return tolerance::cap_refuted * goal_.cap; }

    /// c'Mc, or zero where it is only rounding, as at a vertex or where the returns tie.
    SF_OUTLINED double curvature() {
        Team& team = qp_.team();
        const int size = qp_.basis().size();
        if (size == 2 * team.count(kkt_->rows, [&](int r) { return kkt_->slot[r] != none; })) { return 0; }
        team.each(size, [&](int slot) { kkt_->column[slot] = kkt_->cost[kkt_->basis[slot]]; });
        qp_.basis().inverse().apply(kkt_->column, kkt_->step);
        const double curvature = team.sum(size, [&](int slot) { return kkt_->column[slot] * kkt_->step[slot]; });
        if (is_step_) { return greater(curvature, 0.0); }
        const double terms =
            team.sum(size, [&](int slot) { return squared(kkt_->column[slot]) * ::fabs(kkt_->inverse[slot][slot]); });
        return curvature > tolerance::dust * terms ? curvature : 0;
    }

    /// The t at which the current basis meets the goal, or zero if it never does.
    [[nodiscard]] SF_KERNEL double root(double slope) const {
        const double room = goal_.safe_cap() - floor_;
        if (!(room > (is_step_ ? 0 : -least_room()))) { return 0; }
        double t =
            lesser(slope > 0 ? ::sqrt((is_step_ ? room : greater(room, least_room())) / slope) : infinity, highest_t());
        if (goal_.merit == Merit::sharpe && expected_return() > t_ * slope) {
            t = lesser(t,
                       greater(floor_ - 2 * tolerance::solve_gap * variance_, 0.0) / (expected_return() - t_ * slope));
        }
        return t < infinity ? t : 0;
    }

    /// By weak duality c'x(t) is within (cap - variance) / 2t of the optimum.
    [[nodiscard]] SF_KERNEL bool close_enough() const {
        if (is_step_ && variance_ >= goal_.safe_cap() * (1 - tolerance::cap_met)) { return true; }
        if (goal_.merit == Merit::utility && t_ == goal_.tilt) { return true; }
        if (goal_.merit == Merit::sharpe && sharpe_slack() <= 3 * tolerance::solve_gap * variance_) { return true; }
        return goal_.safe_cap() - variance_ <= greater(2 * t_ * allowed_gap(), tolerance::stationary * goal_.cap);
    }

    [[nodiscard]] SF_KERNEL double allowed_gap() const {
        const double objective = is_step_
                                     ? cost_offset_ + qp_.sum([&](int i) { return kkt_->cost[i] * kkt_->value[i]; })
                                     : expected_return();
        return (is_step_ ? step_gap : tolerance::solve_gap) * greater(::fabs(objective), least_objective);
    }

    SF_KERNEL double next_trial(double closed_form, double low, double high, double& stride) const {
        const bool bracketed = low > 0 && high < infinity;
        if (closed_form > low && closed_form < high &&
            (bracketed || t_ == 0 || closed_form < t_ * stride * trusted_strides)) {
            return closed_form;
        }
        if (bracketed) { return ::sqrt(low * high); }
        const double factor = stride;
        stride = lesser(squared(stride), longest_stride);
        // A t beyond the one that is close enough only drowns the variance in rounding.
        if (high == infinity) {
            return low > 0 ? lesser(low * factor, greater(goal_.cap / allowed_gap(), 2 * low)) : first_t * goal_.cap;
        }
        return high > least_t * lesser(goal_.cap, 1.0) ? high / factor : 0;
    }

    ActiveSet<Team>& qp_;
    Held<QpStorage> kkt_;
    const Goal& goal_;
    double t_;
    bool is_step_ = false; // of Frank-Wolfe
    double cost_offset_ = 0;
    double variance_ = 0;
    double floor_ = infinity;   // the least variance on the current basis, once known
    bool within_reach_ = false; // some t is known to meet the cap
};

/// The best point of a working set for a goal.
struct Optimum {
    QpStatus status = QpStatus::stalled;
    double variance = infinity; ///< if there is a point, as there is over the cap
    double merit = infinity;    ///< if it is `optimal`
};

/// The variance goal leaves its cap to the caller. `t` is a guess, zero at first, and is updated for the next call.
template <class Team, class Solve>
SF_KERNEL Optimum optimise(WorkingSet<Team>& set, const Goal& goal, double& t, Solve solve) {
    Optimum optimum;
    if (goal.merit == Merit::variance) {
        optimum.status = solve(0);
    } else {
        constexpr double typical_variance = 0.25; // of a portfolio; t is about its variance over a return of one
        const double guess = goal.merit == Merit::utility ? goal.tilt : lesser(goal.cap, typical_variance);
        DualBisection<Team> bisection(set, goal, t > 0 ? t : guess);
        optimum.status = bisection.maximise(solve);
        if (optimum.status == QpStatus::optimal) { t = bisection.t(); }
    }
    if (optimum.status == QpStatus::optimal || optimum.status == QpStatus::over_cap) {
        optimum.variance = set.qp().variance();
    }
    if (optimum.status == QpStatus::optimal) {
        optimum.merit = goal.value(optimum.variance, set.qp().storage().product[return_row] + goal.return_offset);
    }
    return optimum;
}

} // namespace sparsefolio::kernels
