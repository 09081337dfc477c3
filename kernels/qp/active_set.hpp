#pragma once

#include "kernels/core/model.hpp"
#include "kernels/core/tolerance.hpp"
#include "kernels/qp/basis.hpp"

namespace sparsefolio::kernels {

enum class QpStatus : std::uint8_t {
    optimal,
    infeasible, ///< the storage's ray says why
    overflow,   ///< the basis needs more room
    stalled,    ///< rounding or degeneracy won; nothing is known
    halted,     ///< time is up
    over_cap,   ///< of a search over t: the least variance, at which the point is left, is above the cap
};

/// A primal active-set method for  min x'Qx/2 + g'x + t c'x  with Q positive semidefinite.
///
/// It starts from whatever point and basis the storage holds, feasible or not, so callers change
/// bounds, costs or t and solve again. Residuals always come from K itself: the inverse only proposes
/// steps, and its drift is refined away. A variable outside the basis sits exactly where it was put.
template <class Team> class ActiveSet {
public:
    SF_KERNEL ActiveSet(Team& team, const QpStorage& storage, OriginRisk origin)
        : team_(team), kkt_(storage), basis_(team, storage), origin_(origin), count_(storage.rows) {}

    [[nodiscard]] SF_KERNEL Team& team() const { return team_; }
    [[nodiscard]] SF_KERNEL const QpStorage& storage() const { return *kkt_; }
    [[nodiscard]] SF_KERNEL Basis<Team>& basis() { return basis_; }
    [[nodiscard]] SF_KERNEL int count() const { return count_; }
    [[nodiscard]] SF_KERNEL int variables() const { return count_ - kkt_->rows; }
    SF_KERNEL void resize(int count) {
        assert(count >= kkt_->rows && count <= kkt_->capacity);
        count_ = count;
    }

    /// Multiply-adds so far, with a charge for each step's overhead: a clock that repeats exactly.
    [[nodiscard]] SF_KERNEL double work() const { return work_; }

    /// A solve has stalled on free variables whose covariance is all but singular, as with tiny specific variances.
    [[nodiscard]] SF_KERNEL bool ill_conditioned() const { return ill_conditioned_; }

    /// Adds to that work. Returns false once time is up.
    SF_KERNEL bool charge(double work) {
        work_ += work;
        return !team_.halted(work);
    }

    /// Reductions over the variables, by index.
    template <class F> SF_KERNEL double sum(F f) const {
        return team_.sum(variables(), [&](int j) { return f(kkt_->rows + j); });
    }
    template <class F> SF_KERNEL int count_if(F test) const {
        return team_.count(variables(), [&](int j) { return test(kkt_->rows + j); });
    }
    template <class F> SF_KERNEL Ranked least(F f) const {
        const Ranked best = team_.least(variables(), [&](int j) { return f(kkt_->rows + j); });
        return {best.value, best.index == none ? none : kkt_->rows + best.index};
    }
    template <class F> SF_KERNEL void each(F f) const {
        team_.each(variables(), [&](int j) { f(kkt_->rows + j); });
    }

    [[nodiscard]] SF_KERNEL double variance() const {
        return greater(0.0, origin_.variance +
                                sum([&](int i) { return kkt_->value[i] * (kkt_->product[i] + kkt_->constant[i]); }));
    }

    /// Bounds the terms of Q x + g: entry j is at most sigma_j times this.
    [[nodiscard]] SF_KERNEL double gross_deviation() const {
        return origin_.deviation + sum([&](int i) { return ::fabs(kkt_->value[i]) * kkt_->deviation[i]; });
    }
    [[nodiscard]] SF_KERNEL double multiplier_norm() const {
        return team_.sum(kkt_->rows, [&](int r) { return ::fabs(kkt_->value[r]); });
    }

    /// The rise in twice the objective if a variable went to `end` and only the free ones made up for it.
    [[nodiscard]] SF_KERNEL double shift_cost(int index, double end) const {
        const double shift = end - kkt_->value[index];
        const int slot = kkt_->slot[index];
        if (slot == none) { return shift * (shift * squared(kkt_->deviation[index]) + 2 * kkt_->activity[index]); }
        constexpr double pinned = 1e-12; // the rows leave such a variable no freedom, so its move costs very much
        return squared(shift) / greater(kkt_->inverse[slot][slot], pinned);
    }

    /// Guesses the basis of the current point: the variables inside their bounds and the tight rows.
    SF_OUTLINED void crash() {
        evaluate(0);
        constexpr double tight = 1e-9; // only a guess, so looser than what the solve then holds a row to
        team_.each(kkt_->rows, [&](int r) {
            const bool at_upper = kkt_->activity[r] > kkt_->upper[r] - tight;
            kkt_->target[r] = at_upper ? kkt_->upper[r] : kkt_->lower[r];
            kkt_->slot[r] = at_upper || kkt_->activity[r] < kkt_->lower[r] + tight ? 0 : none;
        });
        each([&](int i) {
            kkt_->slot[i] = kkt_->value[i] > kkt_->lower[i] && kkt_->value[i] < kkt_->upper[i] ? 0 : none;
        });
        rebuild();
    }

    SF_OUTLINED bool rebuild(int newcomer = none) {
        const bool accepted = basis_.rebuild(count_, newcomer);
        // Each active row is tested against the others, and then enters every variable's column.
        const int active = team_.count(kkt_->rows, [&](int r) { return kkt_->slot[r] != none; });
        const double size = basis_.size();
        charge(size * (squared(size) + work_of::pivot / 2.0) +
               work_of::gather * greater(active - 2, 0) * size * (size + kkt_->rows));
        return accepted;
    }

    SF_OUTLINED QpStatus solve(double t) {
        each([&](int i) { kkt_->value[i] = clamped(kkt_->value[i], kkt_->lower[i], kkt_->upper[i]); });
        team_.each(kkt_->rows, [&](int r) { kkt_->value[r] = kkt_->slot[r] == none ? 0 : kkt_->value[r]; });
        evaluate(t);
        exchanges_ = 0;
        const int limit = 200 + 20 * count_; // a solve takes about a step for each index, so this many mean a cycle
        int refinements = 0;
        int flat_pivots = 0;
        for (int iteration = 0; iteration < limit; ++iteration) {
            // A step applies the inverse twice, and updates it once.
            if (!charge(3 * squared(basis_.size()) + work_of::pivot)) { return QpStatus::halted; }
            if (t > steep) { absorb_costs(t); }
            const int blocker = newton_step();
            if (blocker != none) {
                const QpStatus status = impose(blocker, t);
                if (status != QpStatus::optimal) { return status; }
                continue;
            }
            evaluate(t);
            const Noise noise{tolerance::stationary * gross_deviation(),
                              tolerance::stationary * multiplier_norm() + tolerance::above_zero};
            const double error = residual(noise);
            // Taking the first violator, as in Bland's rule, breaks a cycle of degenerate steps.
            const int violator = error < usable_error ? price(noise, iteration > limit / 2) : none;
            if (violator != none) {
                if (violator >= kkt_->rows && basis_.full()) { return QpStatus::overflow; }
                // A step with no curvature ends on a bound. One with a trace of it does not, and spoils the inverse.
                if (basis_.fragile() && ++flat_pivots > max_flat_pivots) {
                    ill_conditioned_ = true;
                    return QpStatus::stalled;
                }
                basis_.relax(violator);
                if (violator < kkt_->rows) { evaluate(t); }
                refinements = 0;
            } else if (error <= 1) {
                return QpStatus::optimal;
            } else if (++refinements == max_refinements) {
                return error < acceptable_error ? QpStatus::optimal : QpStatus::stalled;
            } else if (refinements == refinements_to_rebuild) {
                rebuild();
                evaluate(t);
            }
        }
        return QpStatus::stalled;
    }

    /// activity = K value + constant + t cost
    SF_OUTLINED void evaluate(double t) {
        const int held = team_.select(
            variables(), [&](int j) { return kkt_->value[kkt_->rows + j] != 0; },
            [&](int place, int j) { kkt_->list[place] = kkt_->rows + j; });
        team_.combine(
            kkt_->product, count_, held, [&](int i) { return kkt_->matrix[kkt_->list[i]]; },
            [&](int i) { return kkt_->value[kkt_->list[i]]; });
        team_.combine(
            kkt_->activity, count_, kkt_->rows, [&](int r) { return kkt_->matrix[r]; },
            [&](int r) { return kkt_->value[r]; });
        team_.each(count_, [&](int i) {
            kkt_->product[i] += kkt_->constant[i];
            kkt_->activity[i] += kkt_->product[i] + t * kkt_->cost[i];
        });
        charge(static_cast<double>(held + kkt_->rows + 2 * work_of::plain_pass) * count_);
    }

private:
    static constexpr double acceptable_error = 50; // these two are in units of the tolerances
    static constexpr double usable_error = 1e5;
    static constexpr double steep = 1e3;             // a t whose rounding is near the overshoot that is forgiven
    static constexpr int refinements_to_rebuild = 3; // a sound inverse needs one or two
    static constexpr int max_refinements = 8;
    static constexpr int max_flat_pivots = 8;

    struct Noise {
        double per_deviation;
        double constant;
    };

    /// The share of `change` that takes `value` to the bound that the whole change would cross.
    static SF_KERNEL double blocking_ratio(double value, double change, double lower, double upper, double slack) {
        const double end = value + change;
        const double room = end < lower ? value - lower : upper - value;
        const double ratio = room > 0 ? room / ::fabs(change) : 0;
        return end < lower - slack || end > upper + slack ? ratio : infinity;
    }

    /// The step to the basis's stationary point, from the residual, which is left in `column`.
    SF_KERNEL void propose_step() {
        team_.each(basis_.size(), [&](int slot) {
            const int i = kkt_->basis[slot];
            kkt_->column[slot] = (i < kkt_->rows ? kkt_->target[i] : 0) - kkt_->activity[i];
        });
        basis_.inverse().apply(kkt_->column, kkt_->step);
    }

    /// Moves the multipliers alone. Under steep costs the rounding of a whole step would push variables through
    /// bounds that the rows hold them on.
    SF_OUTLINED void absorb_costs(double t) {
        propose_step();
        team_.each(kkt_->rows, [&](int r) { kkt_->value[r] += kkt_->slot[r] != none ? kkt_->step[kkt_->slot[r]] : 0; });
        evaluate(t);
    }

    /// Moves toward the stationary point, and returns the variable or row that stops it.
    SF_KERNEL int newton_step() {
        const int size = basis_.size();
        propose_step();
        Ranked block = team_.least(size, [&](int slot) {
            const int i = kkt_->basis[slot];
            const double ratio =
                blocking_ratio(kkt_->value[i], kkt_->step[slot], kkt_->lower[i], kkt_->upper[i], tolerance::overshoot);
            return i < kkt_->rows ? infinity : ratio;
        });
        block.index = block.index == none ? none : kkt_->basis[block.index];
        const bool idle_rows = team_.count(kkt_->rows, [&](int r) { return kkt_->slot[r] == none; }) > 0;
        if (idle_rows) {
            team_.combine(
                kkt_->row_work, kkt_->rows, size, [&](int slot) { return kkt_->matrix[kkt_->basis[slot]]; },
                [&](int slot) { return kkt_->step[slot]; });
            const Ranked row = team_.least(kkt_->rows, [&](int r) {
                return kkt_->slot[r] != none ? infinity
                                             : blocking_ratio(kkt_->activity[r], kkt_->row_work[r], kkt_->lower[r],
                                                              kkt_->upper[r], tolerance::idle_row);
            });
            block = row.value < block.value ? row : block;
        }
        move(lesser(block.value, 1.0), block.index, idle_rows);
        return block.index;
    }

    SF_KERNEL void move(double length, int blocker, bool idle_rows) {
        team_.each(basis_.size(), [&](int slot) {
            const int i = kkt_->basis[slot];
            const double moved = kkt_->value[i] + length * kkt_->step[slot];
            const bool to_lower = i == blocker ? kkt_->step[slot] < 0 : moved < kkt_->lower[i] + tolerance::dust;
            const bool to_upper = i == blocker || moved > kkt_->upper[i] - tolerance::dust;
            const double inside = to_upper ? kkt_->upper[i] : moved;
            const double weight = to_lower ? kkt_->lower[i] : inside;
            kkt_->value[i] = i < kkt_->rows ? moved : weight;
            kkt_->activity[i] += length * kkt_->column[slot];
        });
        if (!idle_rows) { return; }
        team_.each(kkt_->rows, [&](int r) {
            if (kkt_->slot[r] != none) { return; }
            kkt_->target[r] = kkt_->activity[r] + kkt_->row_work[r] < kkt_->lower[r] ? kkt_->lower[r] : kkt_->upper[r];
            kkt_->activity[r] += length * kkt_->row_work[r];
        });
    }

    /// Makes the blocking bound or row active. Returns `optimal` if the search can go on.
    SF_KERNEL QpStatus impose(int blocker, double t) {
        const bool is_row = blocker < kkt_->rows;
        if (is_row && basis_.full()) { return QpStatus::overflow; }
        if (basis_.restrict(blocker)) { return QpStatus::optimal; }
        // Exchanges make no progress of their own, and many more of them than there are indices means a cycle.
        if (++exchanges_ > 2 * count_) { return QpStatus::stalled; }
        if (exchange_by_update(blocker, t)) { return QpStatus::optimal; }
        if (!is_row) {
            team_.once([&] { kkt_->slot[blocker] = none; });
        }
        const bool independent = rebuild(is_row ? blocker : none);
        evaluate(t);
        if (independent) { return QpStatus::optimal; }

        // No free variable can move this row, so something must be relaxed in exchange.
        const int helper = cheapest_helper(blocker);
        if (helper == none) { return QpStatus::infeasible; }
        if (helper >= kkt_->rows && basis_.size() + 2 > kkt_->basis_capacity) { return QpStatus::overflow; }
        team_.once([&] { kkt_->slot[helper] = helper < kkt_->rows ? none : 0; });
        const bool repaired = rebuild(blocker);
        evaluate(t);
        return repaired ? QpStatus::optimal : QpStatus::stalled;
    }

    /// Relaxes something else so that the blocker can be imposed, in O(k^2). It decides nothing: where it fails, the
    /// basis is built afresh.
    SF_OUTLINED bool exchange_by_update(int blocker, double t) {
        if (basis_.size() + 2 > kkt_->basis_capacity || !basis_.read_dependence(blocker)) { return false; }
        evaluate(t);
        const int helper = cheapest_helper(blocker);
        if (helper == none) { return false; }
        basis_.relax(helper);
        if (!basis_.restrict(blocker)) { return false; }
        evaluate(t);
        return true;
    }

    /// The dual ratio test: the fixed variable or active row that moves `row` toward its target at the
    /// least cost. Orients the ray so that it is a Farkas certificate if there is none.
    SF_OUTLINED int cheapest_helper(int row) {
        const double excess =
            team_.sum(kkt_->rows, [&](int r) { return kkt_->ray[r] * (kkt_->activity[r] - kkt_->target[r]); });
        team_.each(kkt_->rows, [&](int r) { kkt_->ray[r] = excess > 0 ? kkt_->ray[r] : -kkt_->ray[r]; });
        double* effects = kkt_->product; // the evaluation that follows any exchange restores it
        team_.combine(
            effects, count_, kkt_->rows, [&](int r) { return kkt_->matrix[r]; }, [&](int r) { return kkt_->ray[r]; });
        const double least_effect =
            tolerance::idle_row * greater(1.0, largest(team_, kkt_->rows, [&](int r) { return ::fabs(kkt_->ray[r]); }));
        charge(static_cast<double>(kkt_->rows + work_of::branching_pass) * count_);
        return team_
            .least(count_,
                   [&](int i) {
                       if (i < kkt_->rows) {
                           const bool can_leave = kkt_->slot[i] != none && i != row && kkt_->lower[i] < kkt_->upper[i];
                           const double effect = kkt_->target[i] == kkt_->upper[i] ? -kkt_->ray[i] : kkt_->ray[i];
                           return can_leave && effect > least_effect ? ::fabs(kkt_->value[i]) / effect : infinity;
                       }
                       const double effect = effects[i];
                       const bool can_move =
                           effect < 0 ? kkt_->value[i] < kkt_->upper[i] : kkt_->value[i] > kkt_->lower[i];
                       if (kkt_->slot[i] != none || !can_move || ::fabs(effect) <= least_effect) { return infinity; }
                       // Among equals, as at the start, the variance term prefers a large coefficient and a low risk.
                       const double rate = -1 / effect;
                       return greater(kkt_->activity[i] * rate, 0.0) +
                              ::fabs(excess) * squared(rate) * (squared(kkt_->deviation[i]) + tolerance::calm_variance);
                   })
            .index;
    }

    /// The worst equation of the basis, in units of its noise.
    [[nodiscard]] SF_KERNEL double residual(Noise noise) const {
        return largest(team_, basis_.size(), [&](int slot) {
            const int i = kkt_->basis[slot];
            const double error = ::fabs(kkt_->activity[i] - (i < kkt_->rows ? kkt_->target[i] : 0));
            const double dual = noise.per_deviation * kkt_->deviation[i] + noise.constant;
            const double ratio = error / (i < kkt_->rows ? tolerance::overshoot : dual);
            return ratio < usable_error ? ratio : usable_error; // also catches NaN
        });
    }

    /// The active row, or else the fixed variable, whose multiplier has the most wrong sign.
    SF_KERNEL int price(Noise noise, bool first) const {
        const double floor = noise.constant + squared(noise.per_deviation) / tolerance::stationary;
        const Ranked row = team_.least(kkt_->rows, [&](int r) {
            const double pull = kkt_->target[r] == kkt_->upper[r] ? kkt_->value[r] : -kkt_->value[r];
            return kkt_->slot[r] != none && kkt_->lower[r] < kkt_->upper[r] && pull < -floor ? pull : infinity;
        });
        if (row.index != none) { return row.index; }
        const double* activity = kkt_->activity + kkt_->rows;
        const double* value = kkt_->value + kkt_->rows;
        const double* lower = kkt_->lower + kkt_->rows;
        const double* upper = kkt_->upper + kkt_->rows;
        const double* deviation = kkt_->deviation + kkt_->rows;
        const int* slot = kkt_->slot + kkt_->rows;
        const auto offset = static_cast<float>(noise.per_deviation / tolerance::stationary + tolerance::calm_variance);
        const int place = team_
                              .least(variables(),
                                     [=](int j) {
                                         const double gain = activity[j];
                                         const double room = gain < 0 ? upper[j] - value[j] : value[j] - lower[j];
                                         const double violation =
                                             ::fabs(gain) - 2 * (noise.per_deviation * deviation[j] + noise.constant);
                                         // Single precision is ample for a ranking, and twice as wide.
                                         const auto rough = static_cast<float>(room > 0 ? violation : 0);
                                         const float rank =
                                             first ? 0 : -rough / (static_cast<float>(deviation[j]) + offset);
                                         return ((slot[j] == none) & (rough > 0)) ? rank : HUGE_VALF;
                                     })
                              .index;
        return place == none ? none : kkt_->rows + place;
    }

    Team& team_;
    Held<QpStorage> kkt_;
    Basis<Team> basis_;
    OriginRisk origin_;
    int count_;
    int exchanges_ = 0; // in this solve
    bool ill_conditioned_ = false;
    double work_ = 0;
};

} // namespace sparsefolio::kernels
