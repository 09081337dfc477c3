// The portfolio that an exchange search works on: moves are tried on it exactly, and then kept or taken back.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/chain/swap_tableau.hpp"
#include "kernels/qp/dual_bisection.hpp"

namespace sparsefolio::kernels {

/// Its slots are the QP's variables, which are the assets off their origins.
template <class Team> class TrialPortfolio {
public:
    SF_KERNEL TrialPortfolio(Team& team, const ModelView& model, const QpStorage& storage,
                             const TableauStorage& tableau, Chain& chain)
        : team_(team), model_(model), kkt_(storage), table_(tableau), chain_(chain),
          set_(team, model, storage, chain.order.rows), qp_(set_.qp()), tableau_(tableau, set_) {}

    [[nodiscard]] SF_KERNEL WorkingSet<Team>& set() { return set_; }
    [[nodiscard]] SF_KERNEL SwapTableau<Team>& tableau() { return tableau_; }
    [[nodiscard]] SF_KERNEL int size() const { return qp_.variables(); }

    /// The merit, or far more than any merit while the cap is out of reach. Infinite after a failed solve.
    [[nodiscard]] SF_KERNEL double score() const { return score_; }
    [[nodiscard]] SF_KERNEL bool solved() const { return score_ < infinity; }
    [[nodiscard]] SF_KERNEL double variance() const { return variance_; }

    /// Turns the tableau's estimates into changes of the score.
    [[nodiscard]] SF_KERNEL double rate() const { return rate_; }

    [[nodiscard]] SF_KERNEL double move_of(int slot) const { return kkt_->value[kkt_->rows + slot]; }
    [[nodiscard]] SF_KERNEL double landmark_of(int slot) const {
        return model_->landmark[kkt_->asset[kkt_->rows + slot]];
    }
    [[nodiscard]] SF_KERNEL StateSet allowed(int slot) const { return model_->allowed[kkt_->asset[kkt_->rows + slot]]; }
    [[nodiscard]] SF_KERNEL const AssetStates& states(int slot) const {
        return model_->states[kkt_->asset[kkt_->rows + slot]];
    }

    /// It may be `between` in a start that has not been rounded.
    [[nodiscard]] SF_KERNEL State state_of(int slot) const {
        return states(slot).state_at(move_of(slot), allowed(slot));
    }

    [[nodiscard]] SF_KERNEL Counts ticks_of(int slot) const {
        const double mark = landmark_of(slot);
        return ticks(mark != 0 && move_of(slot) == mark ? State::landmark : State::first_range, mark);
    }
    [[nodiscard]] SF_KERNEL Counts counts() const {
        if (model_->origin_counts.off_landmark == 0) { return {size(), size()}; }
        const double second = team_.sum(size(), [&](int slot) { return 1.0 * ticks_of(slot).off_landmark; });
        return model_->origin_counts + Counts{size(), static_cast<int>(second)};
    }

    /// The estimated cost of putting one slot into a state.
    [[nodiscard]] SF_KERNEL double cost_of_state(int slot, State state) const {
        const Interval range = states(slot)[state];
        // From a landmark at the range's edge, a step halfway origin shows whether letting go of it pays.
        const bool lets_go = range.contains(move_of(slot));
        const double end = range.nearest(lets_go ? move_of(slot) / 2 : move_of(slot));
        const double cost = qp_.shift_cost(kkt_->rows + slot, end) + tableau_.kink_cost(slot, end);
        return lets_go && cost >= 0 ? infinity : cost;
    }

    /// A portfolio that is not `rounded` may lie between states, and each asset is left free in the hull of its own.
    SF_KERNEL bool load(Holdings start, int count, bool rounded) {
        set_.open();
        set_.add(count, [&](int j) { return start.assets[j]; }, [&](int j) { return start.weights[j]; });
        if (rounded) { fix_states(); }
        set_.crash();
        if (solve() == infinity) { return false; }
        discard_origins();
        return true;
    }

    /// Confines each asset to the state that it is in. A landmark inside a range holds it only if it is counted.
    SF_KERNEL void fix_states() {
        rounded_ = true;
        const bool landmarks_count = chain_.order.counts.most.off_landmark < no_count_limit;
        team_.each(size(), [&](int slot) {
            const State own = state_of(slot);
            const State range = states(slot).state_at(move_of(slot), allowed(slot) & range_states);
            const State state = range == State::between || (landmarks_count && own == State::landmark) ? own : range;
            if (state != State::between) { set_.set_range(kkt_->rows + slot, states(slot)[state]); }
        });
    }

    SF_OUTLINED double attempt(Move move) {
        if (move.column != none) { bring_in(move); }
        if (move.slot != none) {
            const int index = kkt_->rows + move.slot;
            saved_move_ = kkt_->value[index];
            saved_range_ = {kkt_->floor[index], kkt_->ceiling[index]};
            set_.confine(index, states(move.slot)[move.slot_state]);
            if (kkt_->slot[index] != none) { qp_.basis().restrict(index); }
        }
        return solve();
    }

    SF_OUTLINED void undo(Move move) {
        if (move.slot != none) {
            team_.once([&] {
                if (model_->kinked()) {
                    kkt_->value[kkt_->rows + move.slot] = saved_move_;
                } // on its old side of the kinks
                set_.set_range(kkt_->rows + move.slot, saved_range_);
            });
        }
        if (move.column != none) {
            set_.confine(qp_.count() - 1, {0, 0});
            set_.remove(qp_.count() - 1);
        }
        solve();
    }

    /// `leaving(column)` is called for each column that goes the origin.
    template <class Leaving> SF_KERNEL void commit(Move move, Leaving leaving) {
        if (move.column != none) { tableau_.admit(move.column); }
        discard_origins(leaving);
        if (rounded_ && has(model_->used_states, State::landmark)) { fix_states(); }
    }

private:
    /// Above any merit, and a factor so that variances keep their digits.
    static constexpr double over_cap_score = 1e30;

    SF_OUTLINED double solve() {
        const Goal& goal = chain_.order.goal;
        const Optimum optimum = optimise(set_, goal, chain_.t, [this](double t) { return set_.solve(t); });
        const bool over_cap = optimum.status == QpStatus::over_cap;
        variance_ = optimum.variance;
        rate_ = over_cap ? over_cap_score / goal.cap : goal.rate(variance_, chain_.t);
        return score_ = over_cap ? rate_ * variance_ : optimum.merit;
    }

    SF_KERNEL void bring_in(Move move) {
        const int held = size();
        const int index = qp_.count();
        set_.declare(1, [&](int) { return table_->asset[move.column]; }, [](int) { return 0.0; });
        team_.each(held + 1, [&](int slot) {
            kkt_->matrix[index][kkt_->rows + slot] = kkt_->matrix[kkt_->rows + slot][index] =
                slot < held ? table_->covariance[slot][move.column] : squared(kkt_->deviation[index]);
        });
        set_.confine(index, states(held)[move.column_state]);
        if (!model_->kinked() && !qp_.basis().fragile()) { qp_.basis().relax(index); }
    }

    SF_KERNEL void discard_origins() {
        discard_origins([](int) {});
    }

    template <class Leaving> SF_OUTLINED void discard_origins(Leaving leaving) {
        for (int slot = size() - 1; slot >= 0; --slot) {
            if (!set_.at_origin(kkt_->rows + slot)) { continue; }
            set_.remove(kkt_->rows + slot);
            if (tableau_.width() == 0) { continue; }
            leaving(table_->column[slot]);
            tableau_.release(slot);
        }
    }

    Team& team_;
    Held<ModelView> model_;
    Held<QpStorage> kkt_;
    Held<TableauStorage> table_;
    Chain& chain_;
    WorkingSet<Team> set_;
    ActiveSet<Team>& qp_;
    SwapTableau<Team> tableau_;
    double score_ = infinity;
    double variance_ = infinity;
    double rate_ = 1;
    double saved_move_ = 0;
    Interval saved_range_;
    bool rounded_ = false;
};

} // namespace sparsefolio::kernels
