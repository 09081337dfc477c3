// The searches for portfolios that a solved root guides, and the guide that they share.
#pragma once

#include "kernels/case/guided_search.hpp"

namespace sparsefolio::kernels {

template <class Team> class RootSearches {
public:
    SF_KERNEL RootSearches(CaseContext<Team>& context, Dual<Team>& dual, Leaves<Team>& leaves, Judge<Team>& judge)
        : context_(context), own_(context.own()), dual_(dual), leaves_(leaves), judge_(judge) {}

    [[nodiscard]] SF_KERNEL bool has_guide() const { return guide_.multipliers != nullptr; }

    /// A cap or a least return binds the root of a merit.
    [[nodiscard]] SF_KERNEL bool is_on_a_kink() const { return is_on_a_kink_; }

    /// With the price of a least return.
    [[nodiscard]] SF_KERNEL double root_tilt() const { return root_tilt_; }

    /// With the choices that were last written. The root's arrays must stay as they are, and any portfolio must pass
    /// the cutoff.
    SF_KERNEL void take_guide(const WorkingNode& root, const Cutoff& cutoff) {
        const CaseStorage& at = context_.at;
        context_.team.each(root.head.members, [&](int j) {
            const int asset = root.members[j].asset;
            const int first = context_.model.first_piece[asset];
            for (int i = first; i < first + at.choices.count[asset]; ++i) {
                const Choice& own = at.choices.choices[i];
                at.guide.choices[i] = {own.state, own.move, own.cost, own.share}; // its padding was never written
            }
            at.guide.count[asset] = at.choices.count[asset];
        });
        const MultiplierPlaces places = context_.places();
        guide_ = {root.list(places), at.guide, root.numbers, cutoff, root.head.smoothing};
        root_tilt_ = -places.seen_row(root.numbers, return_row);
        const bool prices_return = root.numbers[places.row(return_row)] < 0 && !own_.rows.returns.is_point();
        is_on_a_kink_ =
            own_.has_unknown_tilt() ? own_.goal.merit != Merit::sharpe : prices_return && !own_.counts_down();
    }
    SF_KERNEL void drop_guide() { guide_ = {}; }

    /// No runs stands for one brief run.
    SF_KERNEL void toggle(int runs) { guided().search(runs); }

    SF_KERNEL void toggle_along_path() {
        guided().search_along_path(tuning::guided::tilts);
        key_ = derive(key_, 0);
    }

    /// The other searches weigh states as if there were no steps, which misleads them where a move is a few shares.
    SF_OUTLINED void anneal() {
        const Decisions<Team> decisions(context_, guide_.list, guide_.choices);
        Moves moves = context_.at.trial;
        const auto temper = static_cast<Temper>(annealings_ % tempers);
        // The guide may have a large holding in the wrong state, which no annealing would change.
        const Moves start = temper == Temper::tight && judge_.standing.found ? judge_.best
                            : annealings_ % 2 == 1                           ? judge_.unrounded
                                                                             : Moves{};
        decisions.write_likeliest(tuning::annealing::members(decisions.mean_count()), start, moves);
        judge_.anneal(moves, guide_.multipliers, derive(context_.order.key, annealings_++), temper);
    }

private:
    SF_KERNEL GuidedSearch<Team> guided() {
        if (own_.has_unknown_tilt() && context_.order.aim == CaseOrder::Aim::whole) {
            guide_.cutoff = cutoff_at_tilt(own_, own_.counts, leaves_.tilt);
        }
        return {context_, dual_, leaves_, judge_, guide_, key_};
    }

    CaseContext<Team>& context_;
    const CaseView& own_;
    Dual<Team>& dual_;
    Leaves<Team>& leaves_;
    Judge<Team>& judge_;
    Guide guide_;
    Key key_ = context_.order.key;
    double root_tilt_ = 0;
    int annealings_ = 0;
    bool is_on_a_kink_ = false;
};

} // namespace sparsefolio::kernels
