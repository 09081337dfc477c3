// From a choice of states to a portfolio: the convex rest, solved by the dual.
#pragma once

#include "kernels/case/cutoffs.hpp"
#include "kernels/case/judge.hpp"
#include "kernels/case/tilt_search.hpp"
#include "kernels/dual/dual.hpp"

namespace sparsefolio::kernels {

template <class Team> class Leaves {
public:
    SF_KERNEL Leaves(CaseContext<Team>& context, Dual<Team>& dual, Judge<Team>& judge)
        : proposal(context.at.proposal), context_(context), team_(context.team), dual_(dual), judge_(judge) {}

    Moves proposal;
    bool has_proposal = false; ///< a Team that is alone has one only if the dual has left it short of the rows
    double tilt = 0;           ///< at which the root's relaxation is best for the goal

    /// From the leaf's states and multipliers, writes its value and its moves. Returns whether it is within the cutoff.
    SF_OUTLINED bool solve(const MemberList& list, Leaf& leaf, Cutoff cutoff) {
        // Moves that are then rounded to steps need not meet the rows closely.
        constexpr double before_steps = 1e-7;
        const CaseStorage& at = context_.at;
        int* member = at.chosen;
        const State* states = leaf.states;
        const int size = team_.select(
            list.size, [=](int j) { return states[j] != State::origin; },
            [&](int place, int j) {
                at.spare_members[place] = {list[j].asset, only(states[j]), list[j].cut};
                member[place] = j;
            });
        cutoff.ignores_counts = true;
        dual_.lay_out({at.spare_members, size, list.cuts}, cutoff);
        const bool is_rounded = context_.own().has_steps && context_.order.is_alone && !context_.own().has_cap();
        const double value = dual_.solve(leaf.multipliers, is_rounded ? before_steps : tolerance::overshoot).bound;
        leaf.value = value <= cutoff.variance && value > -infinity ? value : infinity;
        team_.each(list.size, [moves = leaf.moves](int j) { moves[j] = 0; });
        dual_.write_mean_moves([member, moves = leaf.moves](int i, double move) { moves[member[i]] = move; });
        return leaf.value < infinity;
    }

    /// Offers a solved leaf, after taking it to its goal's tilt. Returns whether a valid portfolio came of it.
    SF_OUTLINED bool offer(const MemberList& list, Leaf& leaf) {
        if (context_.own().has_unknown_tilt() && context_.order.is_alone) { return offer_at_best_tilt(list, leaf); }
        Moves moves = moves_of(list, leaf);
        const bool is_for_host =
            !context_.order.is_alone || (!context_.own().has_steps && !judge_.examine(moves).meets_rows);
        if (is_for_host) {
            context_.copy(proposal, moves);
            has_proposal = true;
        }
        return judge_.offer(moves, tilt_of(leaf));
    }

    [[nodiscard]] SF_KERNEL Verdict examine(const MemberList& list, const Leaf& leaf) const {
        return judge_.examine(moves_of(list, leaf));
    }

private:
    /// With the price of a least return.
    [[nodiscard]] SF_KERNEL double tilt_of(const Leaf& leaf) const {
        return -context_.places().seen_row(leaf.multipliers, return_row);
    }

    [[nodiscard]] SF_KERNEL Moves moves_of(const MemberList& list, const Leaf& leaf) const {
        Moves moves = context_.at.trial;
        moves.gather(
            team_, list.size, [&](int j) { return list[j].asset; }, [all = leaf.moves](int j) { return all[j]; });
        return moves;
    }

    SF_KERNEL bool offer_at_best_tilt(const MemberList& list, Leaf& leaf) {
        const CaseView& own = context_.own();
        constexpr double near_a_top = 1e-6; // which costs a ratio its square
        TiltSearch search(own.goal, tilt_of(leaf) > 0 ? lesser(tilt_of(leaf), 16 * tilt) : tilt,
                          own.goal.merit == Merit::sharpe ? near_a_top : 2 * tolerance::solve_gap);
        bool is_valid = false;
        for (bool goes_on = true; goes_on && solve(list, leaf, cutoff_at_tilt(own, own.counts, search.tilt()));) {
            Moves moves = moves_of(list, leaf);
            const Verdict verdict = judge_.examine(moves);
            goes_on = verdict.meets_states && search.goes_on(verdict.variance, verdict.earned) && !search.is_idle() &&
                      !context_.is_halted();
            if (goes_on && own.has_steps) { continue; } // a descent on steps is too dear for each point
            is_valid = judge_.offer(moves, tilt_of(leaf)) || is_valid;
        }
        return is_valid;
    }

    CaseContext<Team>& context_;
    Team& team_;
    Dual<Team>& dual_;
    Judge<Team>& judge_;
};

} // namespace sparsefolio::kernels
