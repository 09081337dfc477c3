// The states that a node of the tree leaves to each asset, and what to branch on next.
#pragma once

#include "kernels/proof/subtree.hpp"

namespace sparsefolio::kernels {

struct NodeStorage {
    StateSet* states; ///< by asset
    int* undecided;   ///< by asset: one if it may stay at its origin and may leave it, else zero
    int* placed;      ///< the assets that must leave the origin

    SF_INLINE NodeStorage(Workspace& space, int assets, int places)
        : states(space.bulk.take<StateSet>(assets)), undecided(space.bulk.take<int>(assets)),
          placed(space.hot.take<int>(places + 1)) {}
};

/// The least and the most that some states allow an asset, or all assets, to add to the counts.
struct CountSpan {
    Counts low;
    Counts high;
};

SF_INLINE CountSpan span_of(StateSet states, double landmark) {
    const StateSet origin = only(State::origin);
    const StateSet mark = only(uncounted_state(Count::off_landmark, landmark));
    return {{(states & origin) == 0 ? 1 : 0, (states & mark) == 0 ? 1 : 0},
            {states != origin ? 1 : 0, states != mark ? 1 : 0}};
}

template <class Team> class NodeStates {
public:
    /// Every asset starts with its origin among its states. The trail's first decisions take it from those that cannot
    /// stay.
    SF_KERNEL NodeStates(Team& team, const ModelView& model, const NodeStorage& storage, const CountLimits& limits)
        : team_(team), model_(model), storage_(storage), limits_(limits) {
        team.each(model.assets, [&](int j) {
            storage_.states[j] = model.allowed[j] | only(State::origin);
            storage_.undecided[j] = storage_.states[j] != only(State::origin) ? 1 : 0;
        });
        span_.high.off_origin = team.count(model.assets, [&](int j) { return storage_.undecided[j] != 0; });
        span_.high.off_landmark =
            team.count(model.assets, [&](int j) { return (storage_.undecided[j] != 0) | (model.landmark[j] != 0); });
        if (model.origin_counts.off_landmark > 0) {
            span_.low.off_landmark = team.count(model.assets, [&](int j) {
                return model.landmark[j] != 0 && !has(storage_.states[j], State::landmark);
            });
        }
    }

    [[nodiscard]] SF_KERNEL int placed() const { return span_.low.off_origin; }
    [[nodiscard]] SF_KERNEL int open_places() const { return limits_.most.off_origin - placed(); }
    [[nodiscard]] SF_KERNEL bool any_undecided() const { return span_.high.off_origin > placed(); }
    [[nodiscard]] SF_KERNEL bool counts_can_be_met() const { return limits_.admit(span_.low, span_.high); }
    [[nodiscard]] SF_KERNEL StateSet of(int asset) const { return storage_.states[asset]; }

    /// Decisions are taken back in the reverse order.
    SF_KERNEL void apply(Decision decision, bool applied) {
        const int asset = decision.asset;
        const StateSet states = applied ? decision.states : decision.before;
        const CountSpan old = span_of(of(asset), model_.landmark[asset]);
        const CountSpan now = span_of(states, model_.landmark[asset]);
        team_.once([&] {
            storage_.states[asset] = states;
            storage_.undecided[asset] = now.high.off_origin - now.low.off_origin;
            if (applied && decision.leaves_origin()) { storage_.placed[placed()] = asset; }
        });
        span_ = {span_.low + now.low - old.low, span_.high + now.high - old.high};
    }

    /// First the asset is counted, and then it is not.
    [[nodiscard]] SF_KERNEL Decision decide_count(int asset, Count count) const {
        const StateSet point = only(uncounted_state(count, model_.landmark[asset]));
        return {asset, without(of(asset), point), point};
    }

    /// For a node that rounding left without a point: the search stays complete, only slower.
    [[nodiscard]] SF_KERNEL Decision decide_any() const {
        const int asset =
            team_.least(model_.assets, [&](int j) { return storage_.undecided[j] != 0 ? 0 : infinity; }).index;
        return asset == none ? Decision{} : decide_count(asset, Count::off_origin);
    }

    /// The counts at a QP's point, with all other assets at its origin. One between two states counts as in a range.
    [[nodiscard]] SF_KERNEL Counts counts_at(const ActiveSet<Team>& qp) const {
        const QpStorage& kkt = qp.storage();
        const int moved = placed() + qp.count_if([&](int i) {
            return (kkt.value[i] != 0) & (storage_.undecided[kkt.asset[i]] != 0);
        });
        if (model_.origin_counts.off_landmark == 0) { return {moved, moved}; }
        const int outside =
            model_.origin_counts.off_landmark - qp.count_if([&](int i) { return model_.landmark[kkt.asset[i]] != 0; });
        return {moved, outside + qp.count_if([&](int i) { return is_counted(kkt, i, Count::off_landmark); })};
    }

    [[nodiscard]] SF_KERNEL bool is_portfolio(const ActiveSet<Team>& qp, Counts counts) const {
        return limits_.admit(counts, counts) && between_states(qp) == none;
    }

    /// A decision that brings a QP's point nearer to being cut off, or none if its variables leave no choice.
    [[nodiscard]] SF_KERNEL Decision decide(const ActiveSet<Team>& qp, Counts counts) const {
        for (const Count count : {Count::off_origin, Count::off_landmark}) {
            if (counts[count] > limits_.most[count]) { return decide_costliest(qp, count); }
        }
        const QpStorage& kkt = qp.storage();
        if (const int index = between_states(qp); index != none) {
            const int asset = kkt.asset[index];
            if (has(of(asset), State::origin)) { return decide_count(asset, Count::off_origin); }
            const StateSet above = model_.states[asset].states_above(kkt.value[index], of(asset));
            return {asset, above, without(of(asset), above)};
        }
        for (const Count count : {Count::off_origin, Count::off_landmark}) {
            if (counts[count] >= limits_.least[count]) { continue; }
            const int index = qp.least([&](int i) {
                                    return !is_counted(kkt, i, count) && has_choice(kkt.asset[i], count)
                                               ? ::fabs(kkt.activity[i])
                                               : infinity;
                                }).index;
            return index == none ? Decision{} : decide_count(kkt.asset[index], count);
        }
        return decide_costliest(qp, Count::off_origin);
    }

private:
    [[nodiscard]] SF_KERNEL double point_of(int asset, Count count) const {
        return count == Count::off_origin ? 0 : model_.landmark[asset];
    }

    [[nodiscard]] SF_KERNEL bool is_counted(const QpStorage& kkt, int index, Count count) const {
        const int asset = kkt.asset[index];
        return kkt.value[index] != point_of(asset, count) ||
               !has(of(asset), uncounted_state(count, model_.landmark[asset]));
    }

    [[nodiscard]] SF_KERNEL bool has_choice(int asset, Count count) const {
        const StateSet point = only(uncounted_state(count, model_.landmark[asset]));
        return (of(asset) & point) != 0 && of(asset) != point;
    }

    /// The costliest asset to take out of a count raises the bound most.
    [[nodiscard]] SF_KERNEL Decision decide_costliest(const ActiveSet<Team>& qp, Count count) const {
        const QpStorage& kkt = qp.storage();
        const int index =
            qp.least([&](int i) {
                  if (count == Count::off_origin) {
                      return kkt.value[i] != 0 && storage_.undecided[kkt.asset[i]] != 0 ? -qp.shift_cost(i, 0)
                                                                                        : infinity;
                  }
                  const double point = model_.landmark[kkt.asset[i]];
                  return kkt.value[i] != point && has_choice(kkt.asset[i], count) ? -qp.shift_cost(i, point) : infinity;
              }).index;
        return index == none ? Decision{} : decide_count(kkt.asset[index], count);
    }

    /// Of the variables that are between two states, the one whose nearer state costs most; or `none`.
    [[nodiscard]] SF_KERNEL int between_states(const ActiveSet<Team>& qp) const {
        const QpStorage& kkt = qp.storage();
        return qp
            .least([&](int i) {
                const AssetStates& states = model_.states[kkt.asset[i]];
                const StateSet open = of(kkt.asset[i]);
                const double z = kkt.value[i];
                if (states.state_at(z, open) != State::between) { return infinity; }
                const StateSet above = states.states_above(z, open);
                const double cost = lesser(qp.shift_cost(i, states.hull(above).lower),
                                           qp.shift_cost(i, states.hull(without(open, above)).upper));
                return cost > 0 ? -cost : 0;
            })
            .index;
    }

    Team& team_;
    const ModelView& model_;
    const NodeStorage& storage_;
    const CountLimits& limits_;
    CountSpan span_;
};

} // namespace sparsefolio::kernels
