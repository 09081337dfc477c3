// The slow, safe route to a QP's solution, for when rounding or degeneracy stops the active set.
#pragma once

#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

/// The method of multipliers. It minimises, over the variables' bounds alone,
///
///     x'Qx/2 + t c'x + rho/2 |excess(A x + y/rho)|^2
///
/// where `excess` is the distance beyond a row's bounds, sets y to rho times that excess, and repeats.
/// Rows are never imposed, so it does not matter whether they depend on each other. Every step is a Newton
/// step from a fresh factorisation with an exact line search, so it descends and cannot cycle.
///
/// A first pass leaves the objective out. The excess that it cannot remove is a Farkas ray.
template <class Team> class MultiplierMethod {
public:
    SF_KERNEL explicit MultiplierMethod(ActiveSet<Team>& qp)
        : qp_(qp), team_(qp.team()), kkt_(qp.storage()), over_lower_(kkt_.target), over_upper_(kkt_.ray),
          first_multipliers_(kkt_.row_length) {}

    /// Starts from the storage's point. Leaves the point, the multipliers or the ray, and a basis.
    /// Where the multipliers are not unique, `keep_multipliers` finds those nearest to the storage's.
    SF_OUTLINED QpStatus solve(double t, bool keep_multipliers) {
        team_.each(kkt_.rows, [&](int r) { first_multipliers_[r] = keep_multipliers ? kkt_.value[r] : 0; });
        QpStatus status = meet_rows();
        if (status == QpStatus::optimal) { status = converge(t, qp_.multiplier_norm()); }
        hand_back(t, status);
        return status;
    }

    /// The first pass alone. Leaves the point that is nearest to meeting the rows, their excess as the ray, and no
    /// basis.
    SF_OUTLINED QpStatus approach_rows() {
        const QpStatus status = meet_rows();
        team_.each(qp_.count(), [&](int i) { kkt_.slot[i] = none; });
        team_.each(kkt_.rows, [&](int r) { kkt_.ray[r] = kkt_.value[r]; });
        qp_.basis().adopt(0);
        qp_.evaluate(0);
        return status;
    }

private:
    static constexpr double first_stiffness = 1e6; // over the objective's size; a pass then gains about six digits
    static constexpr double stiffening = 30;       // when a pass gains little, as on rows that are nearly parallel
    static constexpr int max_stiffenings = 5;
    static constexpr int max_passes = 40;
    static constexpr double settled = 1e-13; // a row's error, and a gradient over the size of its terms

    SF_KERNEL QpStatus meet_rows() {
        qp_.each(
            [&](int i) { kkt_.value[i] = greater(kkt_.lower[i], lesser(kkt_.upper[i], kkt_.value[i])); }); // NaN too
        team_.each(kkt_.rows, [&](int r) { kkt_.value[r] = 0; });
        const QpStatus status = minimise(0);
        return status == QpStatus::optimal && qp_.multiplier_norm() > tolerance::least_conflict ? QpStatus::infeasible
                                                                                                : status;
    }

    SF_KERNEL QpStatus converge(double t, double unavoidable) {
        with_objective_ = true;
        const double size =
            squared(qp_.gross_deviation()) + t * qp_.sum([&](int i) { return ::fabs(kkt_.cost[i] * kkt_.value[i]); });
        rho_ = first_stiffness * (size > 0 ? size : 1);
        team_.each(kkt_.rows, [&](int r) { kkt_.value[r] = first_multipliers_[r]; });
        double error = infinity;
        for (int pass = 0, stiffenings = 0; pass < max_passes && error > settled + 2 * unavoidable; ++pass) {
            const QpStatus status = minimise(t);
            if (status != QpStatus::optimal) { return status; }
            const double before = error;
            error = row_error();
            if (error > before / 4 && stiffenings++ < max_stiffenings) { rho_ *= stiffening; }
        }
        return error <= tolerance::slow_route ? QpStatus::optimal : QpStatus::stalled;
    }

    /// How far a row is outside its bounds, or from the bound that its multiplier belongs to.
    [[nodiscard]] SF_KERNEL double row_error() const {
        return largest(team_, kkt_.rows, [&](int r) {
            const double y = kkt_.value[r];
            const double goal = y == 0 ? clamped(kkt_.product[r], kkt_.lower[r], kkt_.upper[r])
                                       : (y > 0 ? kkt_.upper[r] : kkt_.lower[r]);
            return ::fabs(kkt_.product[r] - goal);
        });
    }

    /// The excess is carried along the steps and not computed afresh, which would multiply A x's rounding by rho.
    [[nodiscard]] SF_KERNEL double excess(int r, double shift = 0) const {
        return greater(over_upper_[r] + shift, 0.0) + lesser(over_lower_[r] + shift, 0.0);
    }
    [[nodiscard]] SF_KERNEL bool pressed(int r, double shift = 0) const {
        return over_upper_[r] + shift >= 0 || over_lower_[r] + shift <= 0;
    }

    /// One pass: an active set on the bounds, which frees a variable only once the free ones have settled.
    SF_OUTLINED QpStatus minimise(double t) {
        qp_.evaluate(t);
        team_.each(kkt_.rows, [&](int r) {
            over_lower_[r] = kkt_.product[r] - kkt_.lower[r] + kkt_.value[r] / rho_;
            over_upper_[r] = kkt_.product[r] - kkt_.upper[r] + kkt_.value[r] / rho_;
        });
        constexpr int max_refinements = 30;
        int refinements = 0;
        const int max_steps = 500 + 50 * qp_.count(); // it cannot cycle, so this only guards against rounding
        for (int step = 0; step < max_steps; ++step) {
            compute_gradient(t);
            if (!with_objective_ && qp_.multiplier_norm() <= settled) { return QpStatus::optimal; }
            int entering = none;
            if (refinements == max_refinements || steepest(true) == none) {
                entering = steepest(false);
                if (entering == none) { return QpStatus::optimal; }
                refinements = 0;
            }
            const int size = team_.select(
                qp_.variables(), [&](int j) { return is_free(kkt_.rows + j) || kkt_.rows + j == entering; },
                [&](int place, int j) { kkt_.list[place] = kkt_.rows + j; });
            if (size + kkt_.rows > kkt_.basis_capacity) { return QpStatus::overflow; }
            if (!factorise(size)) { return QpStatus::halted; }
            refinements = take_newton_step(size, entering) ? 0 : refinements + 1;
        }
        return QpStatus::stalled;
    }

    SF_KERNEL void compute_gradient(double t) {
        team_.each(kkt_.rows, [&](int r) { kkt_.value[r] = rho_ * excess(r); });
        if (with_objective_) { return qp_.evaluate(t); }
        team_.combine(
            kkt_.activity, qp_.count(), kkt_.rows, [&](int r) { return kkt_.matrix[r]; },
            [&](int r) { return kkt_.value[r]; });
    }

    [[nodiscard]] SF_KERNEL bool is_free(int i) const {
        return kkt_.value[i] > kkt_.lower[i] && kkt_.value[i] < kkt_.upper[i];
    }

    /// Among the free variables, or among the others, the one whose move lowers the objective fastest.
    [[nodiscard]] SF_KERNEL int steepest(bool among_free) const {
        const double gross = with_objective_ ? qp_.gross_deviation() : 0;
        const double norm = qp_.multiplier_norm();
        // A variable is freed only for more than the free ones are settled to, or it would be fixed again at once.
        const double noise = among_free ? settled : 4 * settled;
        return qp_
            .least([&](int i) {
                const double room =
                    kkt_.activity[i] < 0 ? kkt_.upper[i] - kkt_.value[i] : kkt_.value[i] - kkt_.lower[i];
                const double fall = ::fabs(kkt_.activity[i]) - noise * (kkt_.deviation[i] * gross + norm) -
                                    tolerance::roundoff * squared(gross);
                return is_free(i) == among_free && room > 0 && fall > 0 ? -fall : infinity;
            })
            .index;
    }

    /// L D L' of the Hessian on the listed variables, from the last one up, in the inverse's place. Where there is
    /// no curvature a trace of it is assumed, and the line search then runs on to a bound.
    SF_KERNEL bool factorise(int size) {
        const Rows<double> h = kkt_.inverse;
        team_.each(size, size,
                   [&](int i, int j) { h[i][j] = with_objective_ ? kkt_.matrix[kkt_.list[i]][kkt_.list[j]] : 0; });
        for (int r = 0; r < kkt_.rows; ++r) {
            if (!pressed(r)) { continue; }
            team_.each(size, [&](int i) { kkt_.column[i] = kkt_.matrix[r][kkt_.list[i]]; });
            team_.add_outer(h, size, size, rho_, kkt_.column, kkt_.column);
        }
        team_.each(size, [&](int i) {
            kkt_.step[i] = tolerance::roundoff * (h[i][i] + rho_) * 4; // above what the elimination can lose
            h[i][i] += kkt_.step[i];
        });
        for (int p = size - 1; p >= 0; --p) {
            team_.once([&] { h[p][p] = greater(h[p][p], kkt_.step[p]); });
            team_.add_outer(h, p, p, -1 / h[p][p], h[p], h[p]);
            if (!qp_.charge(squared(p) + size * kkt_.rows + work_of::elimination)) { return false; }
        }
        return true;
    }

    /// step = -H^-1 gradient
    SF_KERNEL void solve_for_step(int size) {
        const Rows<double> h = kkt_.inverse;
        team_.each(size, [&](int i) { kkt_.step[i] = -kkt_.activity[kkt_.list[i]]; });
        for (int p = size - 1; p > 0; --p) {
            const double factor = kkt_.step[p] / h[p][p];
            team_.each(p, [&](int i) { kkt_.step[i] -= factor * h[p][i]; });
        }
        for (int p = 0; p < size; ++p) {
            const double known = team_.sum(p, [&](int i) { return h[p][i] * kkt_.step[i]; });
            team_.once([&] { kkt_.step[p] = (kkt_.step[p] - known) / h[p][p]; });
        }
    }

    [[nodiscard]] SF_KERNEL Ranked first_bound(int size) const {
        return team_.least(size, [&](int place) {
            const int i = kkt_.list[place];
            const double change = kkt_.step[place];
            return change == 0 ? infinity : ((change < 0 ? kkt_.lower[i] : kkt_.upper[i]) - kkt_.value[i]) / change;
        });
    }

    /// Returns whether a variable reached a bound.
    SF_KERNEL bool take_newton_step(int size, int entering) {
        solve_for_step(size);
        Ranked bound = first_bound(size);
        if (bound.value <= 0) { // rounding has turned the entering variable outward, so it moves alone
            team_.each(size, [&](int place) {
                kkt_.step[place] = kkt_.list[place] == entering ? -kkt_.activity[entering] : 0;
            });
            bound = first_bound(size);
        }
        if (bound.index == none) { return false; }
        team_.combine(
            kkt_.row_work, kkt_.rows, size, [&](int place) { return kkt_.matrix[kkt_.list[place]]; },
            [&](int place) { return kkt_.step[place]; });
        const double length = line_search(size, bound.value);
        const bool blocked = length >= bound.value;
        team_.each(size, [&](int place) {
            const int i = kkt_.list[place];
            const double end = kkt_.step[place] < 0 ? kkt_.lower[i] : kkt_.upper[i];
            const double moved = clamped(kkt_.value[i] + length * kkt_.step[place], kkt_.lower[i], kkt_.upper[i]);
            kkt_.value[i] = blocked && place == bound.index ? end : moved;
        });
        team_.each(kkt_.rows, [&](int r) {
            over_lower_[r] += length * kkt_.row_work[r];
            over_upper_[r] += length * kkt_.row_work[r];
        });
        return blocked;
    }

    /// Along the step the objective is quadratic between the lengths at which a row meets one of its bounds.
    [[nodiscard]] SF_KERNEL double line_search(int size, double longest) const {
        const double* rate = kkt_.row_work;
        double own_curvature = 0;
        for (int i = 0; i < size && with_objective_; ++i) {
            own_curvature += kkt_.step[i] * team_.sum(size, [&](int j) {
                return kkt_.matrix[kkt_.list[i]][kkt_.list[j]] * kkt_.step[j];
            });
        }
        double slope = team_.sum(size, [&](int place) { return kkt_.activity[kkt_.list[place]] * kkt_.step[place]; });
        double length = 0;
        while (slope < 0 && length < longest) {
            const auto meeting = [&](double over, int r) {
                return -over / rate[r] > length ? -over / rate[r] : infinity;
            };
            const double next =
                lesser(longest,
                       team_
                           .least(kkt_.rows,
                                  [&](int r) { return lesser(meeting(over_lower_[r], r), meeting(over_upper_[r], r)); })
                           .value);
            const double curvature = greater(own_curvature, 0.0) + rho_ * team_.sum(kkt_.rows, [&](int r) {
                return pressed(r, (length + next) / 2 * rate[r]) ? squared(rate[r]) : 0;
            });
            if (slope + curvature * (next - length) > 0) { return length - slope / curvature; }
            slope += curvature * (next - length);
            length = next;
        }
        return length;
    }

    /// A basis leaves dependent rows out, but their multipliers belong to the solution, so they are put back.
    SF_KERNEL void hand_back(double t, QpStatus status) {
        qp_.each([&](int i) {
            const double near = kkt_.value[i] > kkt_.upper[i] - tolerance::dust ? kkt_.upper[i] : kkt_.value[i];
            kkt_.value[i] = near < kkt_.lower[i] + tolerance::dust ? kkt_.lower[i] : near;
            kkt_.slot[i] = is_free(i) ? 0 : none;
        });
        double* multipliers = kkt_.target;
        team_.each(kkt_.rows, [&](int r) {
            multipliers[r] = kkt_.value[r];
            kkt_.slot[r] = kkt_.value[r] != 0 || kkt_.lower[r] == kkt_.upper[r] ? 0 : none;
        });
        qp_.rebuild();
        const double norm = team_.sum(kkt_.rows, [&](int r) { return ::fabs(multipliers[r]); });
        team_.each(kkt_.rows, [&](int r) {
            const double y = multipliers[r];
            kkt_.value[r] = status == QpStatus::optimal ? y : 0;
            kkt_.ray[r] = status == QpStatus::infeasible ? y / norm : 0;
            kkt_.target[r] = y > 0 ? kkt_.upper[r] : kkt_.lower[r];
        });
        qp_.evaluate(t);
    }

    ActiveSet<Team>& qp_;
    Team& team_;
    const QpStorage& kkt_;
    double* over_lower_; // A x + y/rho less each row's bounds; all three borrow arrays that the basis needs only later
    double* over_upper_;
    double* first_multipliers_;
    double rho_ = 1;
    bool with_objective_ = false;
};

} // namespace sparsefolio::kernels
