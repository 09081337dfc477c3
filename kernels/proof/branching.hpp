// What keeps a relaxation's point from being a portfolio, and the decision that does most about it.
#pragma once

#include "kernels/proof/node_states.hpp"

namespace sparsefolio::kernels {

template <class Team> class Branching {
public:
    /// For the point of `set`, with all other assets at their origins.
    SF_KERNEL Branching(const WorkingSet<Team>& set, const NodeStates<Team>& node, const Subtree& tree)
        : set_(set), qp_(set.qp()), kkt_(qp_.storage()), model_(set.model()), node_(node), tree_(tree) {}

    /// The assets that are off their origins, or must be.
    [[nodiscard]] SF_KERNEL int moved() const {
        return node_.placed() +
               qp_.count_if([&](int i) { return (kkt_.value[i] != 0) & node_.is_undecided(kkt_.asset[i]); });
    }

    struct Verdict {
        bool is_portfolio = false;
        Decision decision; ///< otherwise, unless the variables leave no choice
    };

    /// At a leaf no other asset may leave its origin.
    [[nodiscard]] SF_KERNEL Verdict verdict(bool is_leaf) const {
        int lacking = none;
        for (int c = 0; c < model_.counts; ++c) {
            const int value = count(c);
            const CountRange range = tree_.counts.of(model_, c);
            if (value > range.most) { return {false, take_out_of(c)}; }
            if (value < range.least && lacking == none) { lacking = c; }
        }
        if (const int index = costliest_in_a_gap(); index != none) { return {false, close_gap(index)}; }
        if (const int index = furthest_from_envelope(); index != none) { return {false, leave_envelope(index)}; }
        return lacking != none ? Verdict{false, bring_into(lacking, is_leaf)} : Verdict{true};
    }

    /// Branches on the counted asset whose removal costs most, since that raises the bound most.
    [[nodiscard]] SF_KERNEL Decision take_out_of(int count) const {
        const int index =
            qp_.least([&](int i) {
                   const int asset = kkt_.asset[i];
                   if (count == moved_count) {
                       return kkt_.value[i] != 0 && node_.is_undecided(asset) ? -qp_.shift_cost(i, 0) : infinity;
                   }
                   if (!node_.has_choice(count, asset) || !is_counted(i, count)) { return infinity; }
                   return -cost_of_rounding(i, {without(node_.of(asset).states, model_.counted[count][asset])});
               })
                .index;
        return index == none ? Decision{} : on_count(node_, model_, count, kkt_.asset[index]);
    }

    /// The first branch keeps the asset to the states that the count counts, and the second to the others.
    [[nodiscard]] static SF_KERNEL Decision on_count(const NodeStates<Team>& node, const ModelView& model, int count,
                                                     int asset) {
        const StateSet others = without(node.of(asset).states, model.counted[count][asset]);
        return {asset, without(node.of(asset).states, others), others};
    }

private:
    [[nodiscard]] SF_KERNEL const Piece* piece_of(int index) const {
        return set_.pieces_of(index).piece_at(kkt_.value[index], kkt_.states[index]);
    }

    [[nodiscard]] SF_KERNEL bool is_counted(int index, int count) const {
        const Piece* piece = piece_of(index);
        return has(model_.counted[count][kkt_.asset[index]], piece != nullptr ? piece->state : State::between);
    }

    [[nodiscard]] SF_KERNEL int count(int count) const {
        if (count == moved_count) { return moved(); }
        const StateSet* counted = model_.counted[count];
        return model_.origin_counts[count] - qp_.count_if([&](int i) {
            return has(counted[kkt_.asset[i]], State::origin);
        }) + qp_.count_if([&](int i) { return counted[kkt_.asset[i]] != 0 && is_counted(i, count); });
    }

    /// Of going to the nearer side of a domain, which must not be empty.
    [[nodiscard]] SF_KERNEL double cost_of_rounding(int index, Domain domain) const {
        const Interval ends = set_.pieces_of(index).neighbours(kkt_.value[index], domain);
        return lesser(ends.lower > -infinity ? qp_.shift_cost(index, ends.lower) : infinity,
                      ends.upper < infinity ? qp_.shift_cost(index, ends.upper) : infinity);
    }

    /// Of the variables that are between two states or two steps, the one whose rounding costs most; or `none`.
    [[nodiscard]] SF_KERNEL int costliest_in_a_gap() const {
        return qp_
            .least([&](int i) {
                const Piece* piece = piece_of(i);
                if (piece != nullptr && piece->on_step(kkt_.value[i]) == kkt_.value[i]) { return infinity; }
                const double cost = cost_of_rounding(i, set_.domain_of(i));
                return cost > 0 ? -cost : 0;
            })
            .index;
    }

    [[nodiscard]] SF_KERNEL Decision close_gap(int index) const {
        const int asset = kkt_.asset[index];
        const StateSet states = node_.of(asset).states;
        const double z = kkt_.value[index];
        if (has(states, State::origin)) { return on_count(node_, model_, moved_count, asset); }
        if (const Piece* piece = piece_of(index)) {
            return is_single(states) ? Decision{.asset = asset,
                                                .states = states,
                                                .other_branch = states,
                                                .side = piece->on_step(z) > z ? 1 : -1,
                                                .cut = z}
                                     : on_own_state(index);
        }
        const StateSet above = set_.pieces_of(index).states_above(z, states);
        return {asset, above, without(states, above)};
    }

    [[nodiscard]] SF_KERNEL Decision on_own_state(int index) const {
        const StateSet own = only(piece_of(index)->state);
        return {kkt_.asset[index], own, without(node_.of(kkt_.asset[index]).states, own)};
    }

    /// Of a row that the point meets only by its envelope, the variable that is furthest from that; or `none`.
    [[nodiscard]] SF_KERNEL int furthest_from_envelope() const {
        for (int b = 0; b < model_.bends && !model_.is_convex; ++b) {
            const auto gap = [&](int i) {
                return is_single(kkt_.states[i]) ? 0 : set_.envelope_gap(i, *piece_of(i), b);
            };
            const auto [row, sign, curve] = model_.bent_rows[b];
            const bool is_in_merit = row == return_row && tree_.goal.merit != Merit::variance;
            const double slack = sign > 0 ? kkt_.upper[row] - kkt_.product[row] : kkt_.product[row] - kkt_.lower[row];
            if (qp_.sum(gap) > (is_in_merit ? 0 : greater(slack, 0.0)) + tolerance::overshoot) {
                return qp_.least([&](int i) { return -gap(i); }).index;
            }
        }
        return none;
    }

    [[nodiscard]] SF_KERNEL Decision leave_envelope(int index) const {
        const int asset = kkt_.asset[index];
        return node_.is_undecided(asset) ? on_count(node_, model_, moved_count, asset) : on_own_state(index);
    }

    /// The variable that is nearest to entering the count by itself, or failing that any asset that can.
    [[nodiscard]] SF_KERNEL Decision bring_into(int count, bool is_leaf) const {
        const int index = qp_.least([&](int i) {
                                 return node_.has_choice(count, kkt_.asset[i]) && !is_counted(i, count)
                                            ? ::fabs(kkt_.activity[i])
                                            : infinity;
                             })
                              .index;
        if (index != none) { return on_count(node_, model_, count, kkt_.asset[index]); }
        const int asset = is_leaf ? none
                                  : qp_.team()
                                        .least(model_.assets,
                                               [&](int j) {
                                                   return node_.is_undecided(j) && node_.has_choice(count, j)
                                                              ? model_.covariance.deviation[j]
                                                              : infinity;
                                               })
                                        .index;
        return asset == none ? Decision{} : on_count(node_, model_, count, asset);
    }

    const WorkingSet<Team>& set_;
    const ActiveSet<Team>& qp_;
    const QpStorage& kkt_;
    const ModelView& model_;
    const NodeStates<Team>& node_;
    const Subtree& tree_;
};

} // namespace sparsefolio::kernels
