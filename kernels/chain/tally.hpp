#pragma once

#include "kernels/core/held.hpp"
#include "kernels/core/model.hpp"
#include "kernels/core/team.hpp"

namespace sparsefolio::kernels {

/// One asset goes from one state to another, or with no asset nothing changes.
struct StateChange {
    int asset = none;
    State from = State::origin;
    State to = State::origin;
};

/// The counts of a portfolio that a search works on, and how far a change would leave them from their limits.
class Tally {
public:
    /// `values` has room for every count.
    SF_INLINE Tally(const ModelView& model, const CountLimits& limits, int* values)
        : model_(model), limits_(limits), values_(values) {}

    /// For a portfolio of `size` assets off their origins, of which the i-th is asset(i), in state(i).
    template <class Team, class Asset, class StateOf>
    SF_KERNEL void recount(Team& team, int size, Asset asset, StateOf state) {
        team.each(model_->counts, [&](int c) {
            int value = c == moved_count ? size : model_->origin_counts[c];
            for (int i = 0; i < size && c != moved_count; ++i) {
                value += model_->gain(c, asset(i), State::origin, state(i));
            }
            values_[c] = value;
        });
    }

    [[nodiscard]] SF_INLINE int value(int count, StateChange change = {}) const {
        return values_[count] + (change.asset == none ? 0 : model_->gain(count, change.asset, change.from, change.to));
    }

    [[nodiscard]] SF_INLINE int excess(StateChange change = {}) const {
        int total = 0;
        for (int c = 0; c < model_->counts; ++c) { total += limits_.excess(*model_, c, value(c, change)); }
        return total;
    }

    /// Some fault is not just too many moves.
    [[nodiscard]] SF_INLINE bool has_hard_excess() const {
        return excess() > greater(value(moved_count) - limits_.moved.most, 0);
    }

    [[nodiscard]] SF_INLINE bool lacks(int count) const { return value(count) < limits_.of(*model_, count).least; }

    /// The rise in the excess if, after the change, a count went up or down by one more.
    [[nodiscard]] SF_INLINE int rise(int count, StateChange change, int by) const {
        const int after = value(count, change);
        return limits_.excess(*model_, count, after + by) - limits_.excess(*model_, count, after);
    }

private:
    Held<ModelView> model_;
    const CountLimits& limits_;
    int* values_;
};

/// Whether an asset can add to a count by leaving its origin.
SF_INLINE bool can_raise(const ModelView& model, int count, int asset) {
    const StateSet counted = model.counted[count][asset];
    return !has(counted, State::origin) && (counted & model.allowed[asset]) != 0;
}

} // namespace sparsefolio::kernels
