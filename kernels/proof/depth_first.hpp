// Depth-first branch and bound: an asset is counted as held, and afterwards fixed at zero.
#pragma once

#include "kernels/proof/completion_scan.hpp"
#include "kernels/proof/relaxation.hpp"
#include "kernels/proof/snapshots.hpp"

namespace sparsefolio::kernels {

struct TreeStorage {
    int places; ///< the most assets that a node can hold
    RelaxationStorage relaxation;
    QpStorage leaf;
    ScanStorage scan;
    SnapshotStorage snapshots;
    int* held;
    int* snapshot_of; ///< by place in `held`
    int* undecided;   ///< by asset: one or zero
    int* survivors;

    SF_INLINE TreeStorage(Workspace& space, const ModelView& model, TreeShape shape, const Subtree& tree)
        : places(lesser(tree.max_assets, shape.working + 1)), relaxation(space, model, shape, tree.split != nullptr),
          leaf(space, model.rows, places, places + 1),
          scan(space, model, tree.max_assets <= (1 << 20) / model.assets ? places : 0), // 24 MiB at most
          snapshots(space, relaxation.qp, places), held(space.hot.take<int>(places)),
          snapshot_of(space.hot.take<int>(places)), undecided(space.bulk.take<int>(model.assets)),
          survivors(space.bulk.take<int>(model.assets)) {}
};

template <class Team> class DepthFirst {
public:
    SF_KERNEL DepthFirst(Team& team, const ModelView& model, const TreeStorage& storage, Subtree& tree)
        : team_(team), model_(model), t_(storage), s_(storage.relaxation.qp), tree_(tree), root_depth_(tree.depth),
          relaxation_(team, model, storage.relaxation, tree), qp_(relaxation_.qp()), leaf_(team, storage.leaf),
          scan_(team, model, storage.scan, tree.returns) {}

    SF_KERNEL void run() {
        tree_.end = enter_root() ? explore() : TreeEnd::overflow;
        tree_.start_held = store_holdings(qp_, tree_.start);
        tree_.work = work();
    }

private:
    static constexpr int closed = -1;
    static constexpr int out_of_room = -2;

    [[nodiscard]] SF_KERNEL double work() const { return relaxation_.work() + leaf_.work() + scan_.work(); }
    [[nodiscard]] SF_KERNEL bool satisfied() const { return tree_.first_only && tree_.found_held > 0; }

    SF_KERNEL bool enter_root() {
        team_.each(model_.assets, [&](int j) { t_.undecided[j] = model_.upper[j] > 0 ? 1 : 0; });
        if (!relaxation_.include(
                tree_.start_held, [&](int j) { return tree_.start.assets[j]; },
                [&](int j) { return tree_.start.weights[j]; })) {
            return false;
        }
        team_.each(t_.places, [&](int place) { t_.snapshot_of[place] = none; });
        qp_.crash();
        for (int d = 0; d < root_depth_; ++d) {
            if (tree_.trail[d].held && !ensure_included(tree_.trail[d].asset)) { return false; }
            apply(tree_.trail[d]);
        }
        return true;
    }

    SF_KERNEL TreeEnd explore() {
        for (;;) {
            const int asset = visit();
            if (satisfied()) { return TreeEnd::interrupted; }
            if (asset == out_of_room || (asset != closed && !ensure_included(asset))) { return TreeEnd::overflow; }
            if (asset != closed) {
                descend(asset);
            } else if (!backtrack()) {
                return TreeEnd::closed;
            } else if (work() > tree_.work_limit) {
                return TreeEnd::interrupted;
            }
        }
    }

    SF_KERNEL bool ensure_included(int asset) {
        return relaxation_.in_working_set(asset) ||
               relaxation_.include(1, [&](int) { return asset; }, [](int) { return 0.0; });
    }

    /// Closes the node, or returns the asset to branch on.
    SF_KERNEL int visit() {
        if (count_ == tree_.max_assets) {
            solve_leaf(count_);
            return closed;
        }
        const bool last_place = count_ + 1 == tree_.max_assets && t_.scan.levels > 0;
        if (last_place && scan_.ready()) { return fill_last_place(); }
        for (;;) {
            if (!solved_ || node_.value > tree_.cutoff) {
                const bool at_root = tree_.nodes++ == 0;
                node_ = relaxation_.solve(tree_.cutoff, at_root);
                if (at_root) { tree_.root_bound = node_.proven; }
                if (node_.overflow) { return out_of_room; }
                if (node_.proven > tree_.cutoff || node_.proven == infinity) { return closed; }
                solved_ = node_.value < infinity;
                saved_ = false;
            }
            if (!solved_) { return any_undecided(); }
            if (!scan_.ready() && t_.scan.levels > 0) { scan_.start(qp_, relaxation_.top_deviation()); }
            if (last_place) { return fill_last_place(); }
            if (!record_if_portfolio()) { return costliest_undecided(); }
            if (satisfied()) { return closed; }
        }
    }

    [[nodiscard]] SF_KERNEL bool record_if_portfolio() {
        if (node_.value > tree_.acceptable ||
            qp_.count_if([&](int i) { return s_.value[i] > 0 && s_.value[i] < model_.min_weight; }) > 0) {
            return false;
        }
        const int extra = qp_.count_if([&](int i) { return (s_.value[i] > 0) & (t_.undecided[s_.asset[i]] != 0); });
        // With a perspective the relaxation's value is the variance only when all held assets are decided.
        if (count_ + extra > tree_.max_assets || (tree_.split != nullptr && extra > 0)) { return false; }
        return record(qp_);
    }

    SF_KERNEL bool record(const ActiveSet<Team>& qp) {
        const double variance = qp.variance();
        if (variance > tree_.acceptable || variance >= tree_.found_variance) { return false; }
        tree_.found_held = store_holdings(qp, tree_.found);
        tree_.found_variance = variance;
        if (!tree_.first_only) { tree_.cutoff = tree_.acceptable = variance * (1 - optimality_gap) - zero_variance; }
        return true;
    }

    /// The costliest asset to drop raises the bound most. Once the count is met, only small weights matter.
    SF_KERNEL int costliest_undecided() {
        const auto open = [&](int i) { return s_.value[i] > 0 && t_.undecided[s_.asset[i]] != 0; };
        const bool count_met = model_.min_weight > 0 && count_ + qp_.count_if(open) <= tree_.max_assets;
        int index = !count_met ? none
                               : qp_.least([&](int i) {
                                        const double x = s_.value[i];
                                        return open(i) && x < model_.min_weight
                                                   ? -qp_.drop_cost(i) * squared(lesser(1.0, model_.min_weight / x - 1))
                                                   : infinity;
                                    })
                                     .index;
        if (index == none) {
            index = qp_.least([&](int i) { return open(i) ? -qp_.drop_cost(i) : infinity; }).index;
        }
        return index != none ? s_.asset[index] : any_undecided();
    }

    /// For a node that rounding left without a verdict: the search stays complete, only slower.
    SF_KERNEL int any_undecided() {
        const int asset = team_.least(model_.assets, [&](int j) { return t_.undecided[j] != 0 ? 0 : infinity; }).index;
        if (asset != none) { return asset; }
        solve_leaf(count_);
        return closed;
    }

    SF_KERNEL int fill_last_place() {
        const int count =
            scan_.survivors(t_.held, count_, tree_.cutoff, [&](int j) { return t_.undecided[j] != 0; }, t_.survivors);
        // If the held assets alone could do, every open asset survives, and without a minimum weight covers them.
        if (model_.min_weight > 0 ||
            (count == 0 && team_.count(model_.assets, [&](int j) { return t_.undecided[j] != 0; }) == 0)) {
            solve_leaf(count_);
        }
        for (int i = 0; i < count && !satisfied(); ++i) {
            team_.once([&] { t_.held[count_] = t_.survivors[i]; });
            solve_leaf(count_ + 1);
        }
        return closed;
    }

    /// Settles the portfolios of the first `count` assets of `held`.
    SF_KERNEL void solve_leaf(int count) {
        if (count == 0) { return; }
        open_working_set(leaf_, model_, tree_.returns);
        add_assets(
            leaf_, model_, tree_.returns, count, [&](int j) { return t_.held[j]; }, [&](int) { return 1.0 / count; });
        leaf_.each([&](int i) { t_.leaf.lower[i] = model_.min_weight; });
        leaf_.crash();
        QpStatus status = leaf_.solve(0);
        if (status == QpStatus::stalled || (status == QpStatus::infeasible && !ray_is_proof(leaf_, 0))) {
            status = MultiplierMethod<Team>(leaf_).solve(0);
        }
        if (status == QpStatus::optimal) {
            const double top = -leaf_.least([&](int i) { return -t_.leaf.deviation[i]; }).value;
            if (record(leaf_) || variance_bound(leaf_, 0, top) > tree_.cutoff) { return; }
        } else if (status == QpStatus::infeasible && ray_is_proof(leaf_, 0)) {
            return;
        }
        tree_.unresolved = true;
    }

    SF_KERNEL void apply(Decision decision) {
        relaxation_.set(decision, true);
        team_.once([&] {
            t_.undecided[decision.asset] = 0;
            if (decision.held) { t_.held[count_] = decision.asset; }
        });
        count_ += decision.held ? 1 : 0;
    }

    SF_KERNEL void descend(int asset) {
        if (!saved_ && solved_ && !qp_.basis().fragile() && snapshots_ < t_.snapshots.count) {
            save_snapshot(qp_, t_.snapshots, snapshots_++);
            saved_ = true;
        }
        team_.once([&] {
            t_.snapshot_of[count_] = saved_ ? snapshots_ - 1 : none;
            tree_.trail[tree_.depth] = {asset, true};
        });
        solved_ = solved_ && tree_.split == nullptr && relaxation_.weight(asset) >= model_.min_weight;
        apply(tree_.trail[tree_.depth++]);
    }

    /// Turns the deepest "held" into "zero". Returns false if the subtree has none left.
    SF_KERNEL bool backtrack() {
        while (tree_.depth > root_depth_) {
            const Decision last = tree_.trail[--tree_.depth];
            relaxation_.set(last, false);
            team_.once([&] { t_.undecided[last.asset] = 1; });
            if (!last.held) { continue; }
            restore(t_.snapshot_of[--count_]);
            team_.once([&] { tree_.trail[tree_.depth].held = false; });
            apply(tree_.trail[tree_.depth++]);
            solved_ = saved_ = false;
            return true;
        }
        return false;
    }

    SF_KERNEL void restore(int snapshot) {
        if (snapshot == none) { return; }
        if (!saved_ || snapshot != snapshots_ - 1) { restore_snapshot(qp_, t_.snapshots, snapshot); }
        relaxation_.trust_inverse();
        const bool shared = count_ > 0 && t_.snapshot_of[count_ - 1] == snapshot;
        snapshots_ = shared ? snapshot + 1 : snapshot;
    }

    Team& team_;
    const ModelView& model_;
    const TreeStorage& t_;
    const QpStorage& s_;
    Subtree& tree_;
    int root_depth_;
    Relaxation<Team> relaxation_;
    ActiveSet<Team>& qp_;
    ActiveSet<Team> leaf_;
    CompletionScan<Team> scan_;
    NodeBound node_;
    int count_ = 0;       // held assets
    int snapshots_ = 0;   // in use
    bool solved_ = false; // the relaxation's point is this node's
    bool saved_ = false;  // and the last snapshot holds it
};

} // namespace sparsefolio::kernels
