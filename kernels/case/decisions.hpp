// What a solved node's choices say: which states are ruled out, where to branch, and which portfolio is near.
#pragma once

#include "kernels/case/storage.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

/// A member whose domain is divided in two.
struct Division {
    int asset = none;
    Domain first;
    Domain second;
    double doubt = 0;  ///< the share of the member that is on the less likely side
    double hidden = 0; ///< the variance that its mixture hides
};

/// A count that is at most `below` in one part, and more in the other.
struct CountDivision {
    int count = none;
    int below = 0;
};

template <class Team> class Decisions {
public:
    SF_KERNEL Decisions(CaseContext<Team>& context, const MemberList& list, ChoiceTable table)
        : context_(context), team_(context.team), model_(context.model), list_(list), table_(table),
          scores_(context.at.scores) {}

    [[nodiscard]] SF_OUTLINED double mean_count() const {
        return team_.sum(list_.size, [&](int j) { return of(j).share_off_origin(); });
    }

    /// Each member in its likeliest state, with as many off the origin as the relaxation has, within the limits.
    SF_OUTLINED void round(const CountLimits& counts, State* states) const {
        team_.each(list_.size, [&](int j) {
            const Choice* best = best_move(j);
            const bool may_stay = of(j).may_stay();
            scores_[j] = best != nullptr && may_stay ? best->cost - of(j).first->cost : infinity;
            states[j] = best != nullptr && !may_stay ? best->state : State::origin;
        });
        const int forced = team_.count(list_.size, [=](int j) { return states[j] != State::origin; });
        // Under a fee the smoothing gives every idle member a share, which adds up to many trades that do not pay.
        const bool is_by_cost = !model_.is_convex && counts.moved.most >= model_.assets;
        const int likely = is_by_cost
                               ? forced + team_.count(list_.size, [scores = scores_](int j) { return scores[j] < 0; })
                               : static_cast<int>(::rint(mean_count()));
        const int wanted = greater(lesser(likely, counts.moved.most), counts.moved.least);
        int* chosen = context_.at.chosen;
        const int free =
            wanted > forced ? select_lowest(team_, scores_, list_.size, infinity, wanted - forced, chosen, true) : 0;
        team_.each(free, [&](int i) { states[chosen[i]] = best_move(chosen[i])->state; });
    }

    /// So many of the members whose leaving the origin costs the bound least, each at the step that is nearest to its
    /// likeliest move. If a start has any moves, its assets come first, and all are as it has them.
    SF_OUTLINED void write_likeliest(int count, const Moves& start, Moves& moves) const {
        double* started = context_.at.leaf.moves; // by asset; the leaf is idle
        team_.each(model_.assets, [=](int j) { started[j] = 0; });
        team_.each(start.size, [&](int i) { started[start.assets[i]] = start.weights[i]; });
        team_.each(list_.size, [&](int j) {
            const Choice* best = best_move(j);
            scores_[j] = started[list_[j].asset] != 0 ? -tolerance::dust : (best != nullptr ? best->cost : infinity);
        });
        int* chosen = context_.at.chosen;
        moves.size = select_lowest(team_, scores_, list_.size, infinity, greater(count, start.size), chosen, true);
        team_.each(moves.size, [&](int i) {
            const int asset = moves.assets[i] = list_[chosen[i]].asset;
            const double move = start.size > 0 ? started[asset] : of(chosen[i]).cheapest()->move;
            const Interval near = model_.pieces_of(asset).neighbours(move, {model_.allowed[asset]});
            moves.weights[i] = move - near.lower < near.upper - move ? near.lower : near.upper;
        });
    }

    /// The members' mean moves. It leaves out those that may stay, and of which the smoothing moves only a trace.
    SF_OUTLINED void write_relaxed(Moves& moves) const {
        constexpr double trace = 1e-3;
        team_.each(list_.size, [&](int j) {
            double move = 0;
            for (const Choice& choice : of(j)) { move += choice.share * choice.move; }
            scores_[j] = of(j).share_off_origin() < trace ? 0 : move;
        });
        moves.gather(team_, list_.size, [&](int j) { return list_[j].asset; }, [&](int j) { return scores_[j]; });
    }

    /// Writes the members without the states that would raise the bound by more than `room`, and returns how many. In a
    /// closed universe one that is left at its origin is dropped. In an open one it stays listed, and instead those go
    /// that no decision touches and that are far from leaving.
    SF_OUTLINED int screen(double room, bool open_universe, Member* kept) const {
        constexpr int many = tuning::members::crowded;
        const bool crowded = open_universe && list_.size > many && list_.size > 3 * mean_count() + many;
        int* states = context_.at.chosen;
        team_.each(list_.size, [&](int j) {
            const Member member = list_[j];
            const StateSet left = of(j).within(room);
            const bool is_idle = crowded && member.cut == none && member.states == model_.allowed[member.asset] &&
                                 of(j).share_off_origin() == 0;
            states[j] = (open_universe ? is_idle : left == only(State::origin)) ? none : static_cast<int>(left);
        });
        return team_.select(
            list_.size, [=](int j) { return states[j] != none; },
            [&](int place, int j) { kept[place] = {list_[j].asset, static_cast<StateSet>(states[j]), list_[j].cut}; });
    }

    /// The member whose mixture of states hides the most variance, or under a linear goal lies furthest apart; or one
    /// with any choice left; or one between two steps; or none.
    [[nodiscard]] SF_OUTLINED Division divide(double room) const {
        const Ranked best = team_.least(list_.size, [&](int i) { return disadvantage(i, room); });
        const int j = best.index;
        if (j == none) { return divide_between_steps(); }
        const StateSet left = of(j).within(room);
        const Choice& likeliest = *of(j).cheapest();
        const StateSet alone =
            only(has(without(left, only(likeliest.state)), State::origin) ? State::origin : likeliest.state);
        const Interval range = list_.domain(j).range;
        return {list_[j].asset, {alone, range}, {without(left, alone), range}, 1 - likeliest.share, -best.value};
    }

    /// The first of these counts that is a fraction in the relaxation.
    /// Buy-ins that nearly fill the budget let a fraction of one more asset in, and a fraction of one short hedges a
    /// whole portfolio. No branching on a single asset stops either, since another takes its place.
    [[nodiscard]] SF_OUTLINED CountDivision divide_count(const CountLimits& limits, int counts) const {
        constexpr double blur = 0.02; // what the smoothing alone does to a whole count
        for (int c = 0; c < counts; ++c) {
            const double mean = model_.origin_counts[c] + team_.sum(list_.size, [&](int j) {
                double gain = 0;
                for (const Choice& own : of(j)) {
                    gain += own.share * model_.gain(c, list_[j].asset, State::origin, own.state);
                }
                return gain;
            });
            const auto below = static_cast<int>(mean);
            if (::fabs(mean - ::rint(mean)) > blur && below >= limits[c].least && below < limits[c].most) {
                return {c, below};
            }
        }
        return {};
    }

private:
    [[nodiscard]] SF_INLINE Choices of(int j) const { return table_.of(model_, list_[j].asset); }
    [[nodiscard]] SF_INLINE const Choice* best_move(int j) const { return of(j).cheapest(of(j).may_stay() ? 1 : 0); }

    /// Negative for a member with a mixture, and otherwise the cost of its next state. Infinite if it has no other.
    [[nodiscard]] SF_INLINE double disadvantage(int j, double room) const {
        const Choice* likeliest = of(j).cheapest();
        double spread = 0;
        double nearest = infinity;
        for (const Choice& choice : of(j)) {
            if (&choice == likeliest || !(choice.cost <= room)) { continue; }
            spread = greater(spread, squared(choice.move - likeliest->move));
            nearest = lesser(nearest, choice.cost);
        }
        if (nearest == infinity) { return infinity; }
        const double weight = context_.split.is_riskless() ? 1 : context_.split.specific_of(list_[j].asset);
        const double hidden = (1 - likeliest->share) * likeliest->share * (weight * spread + tolerance::dust);
        return hidden > 0 ? -hidden : nearest;
    }

    /// The member that loses most by rounding to a step.
    [[nodiscard]] SF_KERNEL Division divide_between_steps() const {
        const Ranked worst = team_.least(context_.own().has_steps ? list_.size : 0, [&](int j) {
            const Choice* own = of(j).cheapest();
            const int asset = list_[j].asset;
            const Piece* piece =
                own != nullptr ? model_.pieces_of(asset).piece_at(own->move, only(own->state)) : nullptr;
            return piece != nullptr ? -(context_.split.specific_of(asset) + tolerance::dust) *
                                          squared(own->move - piece->on_step(own->move))
                                    : 0;
        });
        if (!(worst.value < 0)) { return {}; }
        const Choice& own = *of(worst.index).cheapest();
        const Interval range = list_.domain(worst.index).range;
        return {list_[worst.index].asset,
                {only(own.state), {range.lower, own.move}},
                {only(own.state), {own.move, range.upper}},
                0.5};
    }

    CaseContext<Team>& context_;
    Team& team_;
    const ModelView& model_;
    MemberList list_;
    ChoiceTable table_;
    double* scores_;
};

/// Keeps one asset of a node to a domain. It is listed again if a screening has dropped it.
template <class Team>
SF_OUTLINED void keep_to(CaseContext<Team>& context, WorkingNode& node, int asset, Domain domain) {
    const Member* members = node.members;
    int j =
        context.team.least(node.head.members, [=](int i) { return members[i].asset == asset ? 0 : infinity; }).index;
    Member member{asset, domain.states, j != none ? members[j].cut : none};
    assert(j != none || node.head.open_universe);
    if (j == none) { j = node.head.members++; }
    if (member.cut == none && !(domain.range == Domain{}.range)) { member.cut = node.head.cuts++; }
    context.team.once([&] {
        node.members[j] = member;
        if (member.cut == none) { return; }
        double* ends = node.numbers + context.places().size() + 2 * std::ptrdiff_t{member.cut};
        ends[0] = domain.range.lower;
        ends[1] = domain.range.upper;
    });
}

} // namespace sparsefolio::kernels
