// The convex problem on a few assets, each confined to a range of its move.
#pragma once

#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

/// A sparse portfolio, as moves from the origin, in memory that someone else owns.
struct Holdings {
    int* assets = nullptr;
    double* weights = nullptr;
};

/// What t multiplies in the objective.
enum class Cost : std::uint8_t {
    lost_return, ///< minus the return row
    tolls,       ///< the storage's tolls on |x|
};

/// Moves assets in and out of a QP, and takes its variables round the rows' kinks.
///
/// The QP sees each variable on one straight piece of its range, where the rows are linear. A variable that a solve
/// leaves at a kink moves on to the next piece if that pays, and the QP is solved again.
template <class Team> class WorkingSet {
public:
    SF_KERNEL WorkingSet(Team& team, const ModelView& model, const QpStorage& storage, const CaseRows& rows,
                         Cost cost = Cost::lost_return)
        : team_(team), model_(model), kkt_(storage), rows_(rows), qp_(team, storage, model.origin),
          reward_(cost == Cost::lost_return ? 1 : 0) {}

    [[nodiscard]] SF_KERNEL ActiveSet<Team>& qp() { return qp_; }
    [[nodiscard]] SF_KERNEL const ActiveSet<Team>& qp() const { return qp_; }
    [[nodiscard]] SF_KERNEL const ModelView& model() const { return *model_; }
    [[nodiscard]] SF_KERNEL const CaseRows& case_rows() const { return rows_; }

    /// The weight of the return in the last solve's objective.
    [[nodiscard]] SF_KERNEL double tilt() const { return reward_ * t_; }

    /// A row's multiplier, with the return's part in the objective.
    [[nodiscard]] SF_KERNEL double multiplier(int row) const {
        return kkt_->value[row] - (row == return_row ? tilt() : 0);
    }
    [[nodiscard]] SF_KERNEL KinkPrices kink_prices() const {
        return kernels::kink_prices(team_, *model_, [&](int r) { return multiplier(r); });
    }

    /// The part of a variable's reduced cost that comes from the kinks.
    [[nodiscard]] SF_KERNEL double kink_rate(int index, KinkPrices prices) const {
        return prices.origin * kkt_->kink_side[origin_kink][index] +
               prices.landmark * kkt_->kink_side[landmark_kink][index];
    }

    [[nodiscard]] SF_KERNEL bool at_origin(int index) const {
        return kkt_->value[index] == 0 && has(model_->allowed[kkt_->asset[index]], State::origin);
    }

    /// Empties the QP and sets its rows.
    SF_KERNEL void open() {
        qp_.resize(kkt_->rows);
        qp_.basis().adopt(0);
        team_.each(kkt_->rows, kkt_->rows, [&](int r, int other) { kkt_->matrix[r][other] = 0; });
        team_.each(kkt_->rows, [&](int r) {
            const Interval bounds = rows_.bounds_of(*model_, r);
            kkt_->lower[r] = kkt_->target[r] = bounds.lower;
            kkt_->upper[r] = bounds.upper;
            kkt_->value[r] = kkt_->constant[r] = kkt_->cost[r] = kkt_->deviation[r] = 0;
            kkt_->slot[r] = none;
        });
    }

    /// Appends `count` variables, outside the basis and on their whole ranges, without their entries of Q.
    template <class Asset, class Weight> SF_KERNEL void declare(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        qp_.resize(first + count);
        team_.each(count, [&](int j) {
            const int i = first + j;
            const int id = asset(j);
            kkt_->asset[i] = id;
            kkt_->value[i] = weight(j);
            kkt_->floor[i] = model_->lower[id];
            kkt_->ceiling[i] = model_->upper[id];
            kkt_->deviation[i] = model_->covariance.deviation[id];
            kkt_->constant[i] = model_->gradient != nullptr ? model_->gradient[id] : 0;
            kkt_->toll[i] = 0;
            kkt_->kink_side[origin_kink][i] = kkt_->kink_side[landmark_kink][i] = 1;
            kkt_->slot[i] = none;
        });
        team_.each(kkt_->rows, count, [&](int r, int j) {
            const int i = first + j;
            kkt_->matrix[r][i] = kkt_->matrix[i][r] = rows_.coefficient(*model_, r, kkt_->asset[i]);
        });
    }

    template <class Asset, class Weight> SF_KERNEL void add(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        declare(count, asset, weight);
        load_covariance(first);
    }

    /// Removes a variable that is at zero, and moves the last one into its place.
    SF_OUTLINED void remove(int index) {
        if (kkt_->slot[index] != none && !qp_.basis().restrict(index)) {
            team_.once([&] { kkt_->slot[index] = none; });
            qp_.rebuild();
        }
        const int last = qp_.count() - 1;
        qp_.resize(last);
        if (index == last) { return; }
        team_.each(last, [&](int i) {
            kkt_->matrix[i][index] = kkt_->matrix[index][i] = kkt_->matrix[last][i == index ? last : i];
        });
        team_.once([&] {
            double* const arrays[]{kkt_->value,
                                   kkt_->activity,
                                   kkt_->risk,
                                   kkt_->constant,
                                   kkt_->cost,
                                   kkt_->lower,
                                   kkt_->upper,
                                   kkt_->deviation,
                                   kkt_->floor,
                                   kkt_->ceiling,
                                   kkt_->toll,
                                   kkt_->kink_side[origin_kink],
                                   kkt_->kink_side[landmark_kink]};
            for (double* array : arrays) { array[index] = array[last]; }
            kkt_->asset[index] = kkt_->asset[last];
            kkt_->slot[index] = kkt_->slot[last];
            if (kkt_->slot[index] != none) { kkt_->basis[kkt_->slot[index]] = index; }
        });
    }

    /// For use inside a Team's operation.
    SF_KERNEL void set_range(int index, Interval range) const {
        kkt_->floor[index] = range.lower;
        kkt_->ceiling[index] = range.upper;
        kkt_->value[index] = range.nearest(kkt_->value[index]);
    }
    SF_KERNEL void confine(int index, Interval range) const {
        team_.once([&] { set_range(index, range); });
    }

    /// Every cost is lowered by this, which the budget makes free.
    SF_KERNEL void set_cost_offset(double offset) { cost_offset_ = offset; }

    /// Gives the QP the bounds, columns and costs of the pieces that the variables are on.
    SF_OUTLINED void straighten() {
        qp_.each([&](int i) {
            kkt_->lower[i] = kkt_->floor[i];
            kkt_->upper[i] = kkt_->ceiling[i];
        });
        if (model_->kinked()) { follow_kinks(); }
        qp_.each([&](int i) {
            kkt_->cost[i] =
                kkt_->toll[i] * kkt_->kink_side[origin_kink][i] - cost_offset_ - reward_ * kkt_->matrix[return_row][i];
        });
    }

    /// Guesses a basis for the point that the variables were given.
    SF_KERNEL void crash() {
        straighten();
        qp_.crash();
    }

    /// `route(t)` solves the QP on the current pieces.
    template <class Route> SF_KERNEL QpStatus solve(double t, Route route) {
        t_ = t;
        const int max_rounds = 30 + qp_.variables(); // each lowers the objective, so only rounding needs more
        for (int round = 0; round < max_rounds; ++round) {
            straighten();
            const QpStatus status = route(t);
            const bool decided = status == QpStatus::optimal || status == QpStatus::infeasible;
            if (!model_->kinked() || !decided || !cross_kinks(status == QpStatus::optimal)) { return status; }
        }
        return QpStatus::stalled;
    }
    SF_OUTLINED QpStatus solve(double t) {
        return solve(t, [&](double at) { return qp_.solve(at); });
    }

    /// Writes the assets that are off their origins, and the first `pinned` variables in any case. Returns how many.
    [[nodiscard]] SF_KERNEL int store(Holdings out, int pinned = 0) const {
        return team_.select(
            qp_.variables(), [&](int j) { return j < pinned || !at_origin(kkt_->rows + j); },
            [&](int place, int j) {
                out.assets[place] = kkt_->asset[kkt_->rows + j];
                out.weights[place] = kkt_->value[kkt_->rows + j];
            });
    }

private:
    /// Fills in Q for the variables from index `first` on. It goes in strips, each up to the diagonal, so
    /// that little of the symmetric matrix is fetched or computed twice.
    SF_KERNEL void load_covariance(int first) {
        const int entry_work = model_->covariance.entry_work();
        for (int top = first; top < qp_.count(); top += row_alignment) {
            const int height = lesser(row_alignment, qp_.count() - top);
            if (team_.halted(1.0 * height * top * entry_work)) { return; }
            covariance_block(
                team_, model_->covariance, height, top + height - kkt_->rows,
                [&](int i) { return kkt_->asset[top + i]; }, [&](int j) { return kkt_->asset[kkt_->rows + j]; },
                [&](int i, int j, double entry) { kkt_->matrix[top + i][kkt_->rows + j] = entry; });
            team_.each(top - kkt_->rows, height, [&](int j, int i) {
                kkt_->matrix[kkt_->rows + j][top + i] = kkt_->matrix[top + i][kkt_->rows + j];
            });
        }
    }

    [[nodiscard]] SF_KERNEL double kink_at(int kink, int index) const {
        return kink == origin_kink ? 0 : model_->landmark[kkt_->asset[index]];
    }

    /// A variable at a kink stays on its side, unless its range lies wholly on the other.
    [[nodiscard]] SF_KERNEL double proper_side(int kink, int index) const {
        const double at = kink_at(kink, index);
        const double x = clamped(kkt_->value[index], kkt_->floor[index], kkt_->ceiling[index]);
        if (x != at) { return x > at ? 1 : -1; }
        const bool room_above = kkt_->ceiling[index] > at;
        return room_above == (kkt_->floor[index] < at) ? kkt_->kink_side[kink][index] : (room_above ? 1 : -1);
    }

    SF_OUTLINED void follow_kinks() {
        const int changed_in_basis = qp_.count_if([&](int i) {
            return kkt_->slot[i] != none && (proper_side(origin_kink, i) != kkt_->kink_side[origin_kink][i] ||
                                             proper_side(landmark_kink, i) != kkt_->kink_side[landmark_kink][i]);
        });
        qp_.each([&](int i) {
            for (int kink = 0; kink < kink_count; ++kink) {
                kkt_->kink_side[kink][i] = proper_side(kink, i);
                if (kkt_->kink_side[kink][i] > 0) {
                    kkt_->lower[i] = greater(kkt_->lower[i], kink_at(kink, i));
                } else {
                    kkt_->upper[i] = lesser(kkt_->upper[i], kink_at(kink, i));
                }
            }
        });
        const double offset = qp_.sum([&](int i) {
            return -kkt_->kink_side[landmark_kink][i] * kink_at(landmark_kink, i) - ::fabs(kink_at(landmark_kink, i));
        });
        for (int r = 0; r < kkt_->rows; ++r) {
            if (!model_->bends(r)) { continue; }
            const KinkPrices weights = model_->bend(r);
            qp_.each([&](int i) {
                kkt_->matrix[r][i] = kkt_->matrix[i][r] =
                    rows_.coefficient(*model_, r, kkt_->asset[i]) + kink_rate(i, weights);
            });
            team_.once([&] { kkt_->constant[r] = weights.landmark * offset; });
        }
        qp_.charge(1.0 * work_of::straightening * qp_.count());
        if (changed_in_basis > 0) { qp_.rebuild(); }
    }

    /// Takes to its next piece each variable that lowers the objective there or, if the QP is infeasible, the ray's
    /// value. Returns whether there was one.
    SF_OUTLINED bool cross_kinks(bool feasible) {
        const auto y = [&](int r) { return feasible ? multiplier(r) : kkt_->ray[r]; };
        const KinkPrices prices = kernels::kink_prices(team_, *model_, y);
        const double gross = feasible ? qp_.gross_deviation() : 0;
        const double norm = (feasible ? tilt() : 0) + team_.sum(kkt_->rows, [&](int r) { return ::fabs(y(r)); });
        if (!feasible) {
            team_.combine(kkt_->activity, qp_.count(), kkt_->rows, [&](int r) { return kkt_->matrix[r]; }, y);
        }
        const auto gains = [&](int i) {
            const double x = kkt_->value[i];
            const bool up = kkt_->activity[i] < 0;
            const bool blocked =
                up ? x == kkt_->upper[i] && x < kkt_->ceiling[i] : x == kkt_->lower[i] && x > kkt_->floor[i];
            const double bend = (x == 0 ? prices.origin + (feasible ? t_ * kkt_->toll[i] : 0) : 0) +
                                (x == kink_at(landmark_kink, i) ? prices.landmark : 0);
            const double noise = tolerance::entering * (kkt_->deviation[i] * gross + norm);
            return blocked && kkt_->slot[i] == none && ::fabs(kkt_->activity[i]) > 2 * bend + noise;
        };
        if (qp_.count_if(gains) == 0) { return false; }
        qp_.each([&](int i) {
            if (!gains(i)) { return; }
            for (int kink = 0; kink < kink_count; ++kink) {
                if (kkt_->value[i] == kink_at(kink, i)) { kkt_->kink_side[kink][i] = kkt_->activity[i] < 0 ? 1 : -1; }
            }
        });
        return true;
    }

    Team& team_;
    Held<ModelView> model_;
    Held<QpStorage> kkt_;
    const CaseRows& rows_;
    ActiveSet<Team> qp_;
    double reward_;
    double cost_offset_ = 0;
    double t_ = 0;
};

} // namespace sparsefolio::kernels
