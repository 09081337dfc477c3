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
          set_(team, model, storage, chain.order.rows), qp_(set_.qp()), tableau_(tableau, set_),
          tally_(model, chain.order.counts, tableau.counts) {}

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
    [[nodiscard]] SF_KERNEL int asset_of(int slot) const { return kkt_->asset[kkt_->rows + slot]; }
    [[nodiscard]] SF_KERNEL StateSet allowed(int slot) const { return model_->allowed[asset_of(slot)]; }
    [[nodiscard]] SF_KERNEL Pieces pieces(int slot) const { return model_->pieces_of(asset_of(slot)); }

    /// Brings the tally and each slot's state up to date.
    SF_OUTLINED const Tally& recount() {
        const bool has_choice = model_->most_pieces > 2;
        team_.each(size(), [&](int slot) {
            table_->state[slot] = has_choice ? pieces(slot).state_at(move_of(slot), allowed(slot)) : State::first_move;
        });
        tally_.recount(
            team_, size(), [&](int slot) { return asset_of(slot); }, [&](int slot) { return table_->state[slot]; });
        return tally_;
    }

    /// These two are as of the last recount.
    [[nodiscard]] SF_KERNEL const Tally& tally() const { return tally_; }
    [[nodiscard]] SF_KERNEL StateChange change_to(int slot, State state) const {
        return {asset_of(slot), table_->state[slot], state};
    }

    /// The estimated cost of putting one slot onto a piece of another state.
    [[nodiscard]] SF_KERNEL double cost_of_piece(int slot, const Piece& piece) const {
        const int index = kkt_->rows + slot;
        const Line extra = set_.beyond_edge(index, piece);
        const double z = move_of(slot);
        // If the other state contains the same move, the estimate uses the objective's slope on that state's piece.
        const bool shares_move = piece.state != State::origin && pieces(slot).piece_at(z, only(piece.state)) != nullptr;
        const double slope = shares_move ? kkt_->activity[index] + extra.slope : 0;
        const double end =
            piece.range.nearest(z - slope / (squared(kkt_->deviation[index]) + tolerance::calm_variance));
        const double cost = qp_.shift_cost(index, end) + 2 * extra.at(end);
        return shares_move && !(cost < 0) ? infinity : cost;
    }

    /// In a start that has not been rounded, a slot may be between states, or where a row is above its envelope. This
    /// gives the nearest moves on either side at which neither is so, or else an empty interval.
    [[nodiscard]] SF_KERNEL Interval roundings_of(int slot) const {
        const int index = kkt_->rows + slot;
        const Piece* piece = pieces(slot).piece_at(move_of(slot), kkt_->states[index]);
        if (piece == nullptr) { return pieces(slot).neighbours(move_of(slot), {allowed(slot)}); }
        for (int b = 0; b < model_->bends && !model_->is_convex && !is_single(kkt_->states[index]); ++b) {
            if (set_.envelope_gap(index, *piece, b) > tolerance::overshoot) {
                return Envelope(*model_, asset_of(slot), set_.domain_of(index), b).edge_at(move_of(slot), true).range;
            }
        }
        return {1, 0};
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

    /// Confines each asset to the state that it is in.
    SF_OUTLINED void fix_states() {
        rounded_ = true;
        team_.each(size(), [&](int slot) {
            const State state = pieces(slot).state_at(move_of(slot), allowed(slot));
            if (state != State::between && state != State::origin) {
                set_.set_domain(kkt_->rows + slot, {only(state)});
            }
        });
    }

    SF_OUTLINED double attempt(Move move) {
        if (move.column != none) { bring_in(move); }
        if (move.slot != none) {
            const int index = kkt_->rows + move.slot;
            saved_move_ = kkt_->value[index];
            saved_domain_ = set_.domain_of(index);
            set_.confine(index, move.slot_state);
            if (kkt_->slot[index] != none) { qp_.basis().restrict(index); }
        }
        return solve();
    }

    SF_OUTLINED void undo(Move move) {
        if (move.slot != none) {
            team_.once([&] {
                // This puts it back on its old edge.
                if (model_->bends > 0) { kkt_->value[kkt_->rows + move.slot] = saved_move_; }
                set_.move_into(kkt_->rows + move.slot, saved_domain_);
            });
        }
        if (move.column != none) {
            set_.confine(qp_.count() - 1, State::origin);
            set_.remove(qp_.count() - 1);
        }
        solve();
    }

    /// `leaving(column)` is called for each column that goes back to the origin.
    template <class Leaving> SF_KERNEL void commit(Move move, Leaving leaving) {
        if (move.column != none) { tableau_.admit(tableau_.pool().lead(move.column)); }
        discard_origins(leaving);
        if (rounded_ && model_->most_pieces > 2) { fix_states(); }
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
        const Piece& piece = tableau_.pool().piece(move.column);
        set_.declare(
            1, [&](int) { return tableau_.pool().asset(move.column); }, [&](int) { return piece.range.nearest(0); });
        team_.each(held + 1, [&](int slot) {
            kkt_->matrix[index][kkt_->rows + slot] = kkt_->matrix[kkt_->rows + slot][index] =
                slot < held ? table_->covariance[slot][move.column] : squared(kkt_->deviation[index]);
        });
        set_.confine(index, piece.state);
        if (model_->bends == 0 && !qp_.basis().fragile()) { qp_.basis().relax(index); }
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
    Tally tally_;
    double score_ = infinity;
    double variance_ = infinity;
    double rate_ = 1;
    double saved_move_ = 0;
    Domain saved_domain_;
    bool rounded_ = false;
};

} // namespace sparsefolio::kernels
