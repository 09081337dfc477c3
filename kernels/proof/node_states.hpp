// The domain that a node of the tree leaves to each asset, and what that leaves of the counts.
#pragma once

#include "kernels/proof/subtree.hpp"

namespace sparsefolio::kernels {

struct NodeStorage {
    Domain* domain; ///< by asset
    int* undecided; ///< by asset: one if it may stay at its origin and may leave it, else zero
    int* placed;    ///< the assets that must leave the origin
    int* lowest;    ///< by count: the least and the most that the domains allow
    int* highest;

    SF_INLINE NodeStorage(Workspace& space, const ModelView& model, int places)
        : domain(space.bulk.take<Domain>(model.assets)), undecided(space.bulk.take<int>(model.assets)),
          placed(space.hot.take<int>(places + 1)), lowest(space.hot.take<int>(model.counts)),
          highest(space.hot.take<int>(model.counts)) {}
};

template <class Team> class NodeStates {
public:
    /// Every asset starts with its origin among its states. The trail's first decisions take it from those that cannot
    /// stay.
    SF_KERNEL NodeStates(Team& team, const ModelView& model, const NodeStorage& storage, const CountLimits& limits)
        : team_(team), model_(model), storage_(storage), limits_(limits) {
        team.each(model.assets, [&](int j) {
            storage_.domain[j] = {static_cast<StateSet>(model.allowed[j] | only(State::origin))};
            storage_.undecided[j] = without_origin(model.allowed[j]) != 0 ? 1 : 0;
        });
        for (int c = 0; c < model.counts; ++c) {
            const int lowest = team.count(model.assets, [&](int j) { return must_count(c, j, of(j).states); });
            const int highest = team.count(model.assets, [&](int j) { return may_count(c, j, of(j).states); });
            team.once([&] {
                storage_.lowest[c] = lowest;
                storage_.highest[c] = highest;
            });
        }
    }

    [[nodiscard]] SF_KERNEL Domain of(int asset) const { return storage_.domain[asset]; }
    [[nodiscard]] SF_KERNEL bool is_undecided(int asset) const { return storage_.undecided[asset] != 0; }
    [[nodiscard]] SF_KERNEL int placed() const { return storage_.lowest[moved_count]; }
    [[nodiscard]] SF_KERNEL int open_places() const { return limits_.moved.most - placed(); }
    [[nodiscard]] SF_KERNEL bool any_undecided() const { return storage_.highest[moved_count] > placed(); }

    [[nodiscard]] SF_KERNEL bool counts_can_be_met() const {
        return team_.count(model_.counts, [&](int c) {
            const CountRange range = limits_.of(model_, c);
            return storage_.lowest[c] > range.most || storage_.highest[c] < range.least;
        }) == 0;
    }

    /// The asset's domain has states that a count counts, and others.
    [[nodiscard]] SF_KERNEL bool has_choice(int count, int asset) const {
        return may_count(count, asset, of(asset).states) && !must_count(count, asset, of(asset).states);
    }

    /// Changes are taken back in the reverse order.
    SF_KERNEL void change_domain(int asset, Domain to) {
        const StateSet from = of(asset).states;
        team_.once([&] {
            if (has(from, State::origin) && !has(to.states, State::origin)) { storage_.placed[placed()] = asset; }
            storage_.domain[asset] = to;
            storage_.undecided[asset] = has_choice(moved_count, asset) ? 1 : 0;
            for (int c = 0; c < model_.counts; ++c) {
                storage_.lowest[c] += int{must_count(c, asset, to.states)} - int{must_count(c, asset, from)};
                storage_.highest[c] += int{may_count(c, asset, to.states)} - int{may_count(c, asset, from)};
            }
        });
    }

private:
    [[nodiscard]] SF_KERNEL bool may_count(int count, int asset, StateSet states) const {
        return (states & model_.counted[count][asset]) != 0;
    }
    [[nodiscard]] SF_KERNEL bool must_count(int count, int asset, StateSet states) const {
        return without(states, model_.counted[count][asset]) == 0;
    }

    Team& team_;
    const ModelView& model_;
    const NodeStorage& storage_;
    const CountLimits& limits_;
};

} // namespace sparsefolio::kernels
