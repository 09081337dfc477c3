// Depth-first branch and bound over the assets' states and steps.
#pragma once

#include "kernels/proof/branching.hpp"
#include "kernels/proof/completion_scan.hpp"
#include "kernels/proof/relaxation.hpp"
#include "kernels/proof/snapshots.hpp"

namespace sparsefolio::kernels {

struct TreeStorage {
    int places; ///< the most assets that a node can have off their origins
    RelaxationStorage relaxation;
    QpStorage leaf;
    ScanStorage scan;
    SnapshotStorage snapshots;
    NodeStorage node;
    int longest_trail;
    Domain* before;   ///< by depth: the asset's domain before that decision
    int* snapshot_at; ///< by depth: the snapshot of the node before that decision, or `none`
    int* survivors;

    SF_INLINE TreeStorage(Workspace& space, const ModelView& model, TreeShape shape, const Subtree& tree)
        : places(lesser(tree.counts.moved.most, shape.working + 1)),
          relaxation(space, model, shape, tree.split != nullptr), leaf(space, model, places, places + 1),
          scan(space, model, scans(model, tree) ? places : 0),
          snapshots(space, relaxation.qp, model.bends, clamped(model.most_pieces - 1, 1, 3) * places),
          node(space, model, shape.working), longest_trail(shape.longest_trail(model)),
          before(space.bulk.take<Domain>(longest_trail)), snapshot_at(space.bulk.take<int>(longest_trail)),
          survivors(space.bulk.take<int>(model.assets)) {}

    static SF_INLINE bool scans(const ModelView& model, const Subtree& tree) {
        constexpr int most_entries = 1 << 20; // of each of its three tables, which is 24 MiB in all
        return tree.goal.merit == Merit::variance && tree.counts.moved.most <= most_entries / model.assets;
    }
};

/// Every node is closed by a certificate, or leaves its bound in the subtree's `weakest_leaf`.
template <class Team> class DepthFirst {
public:
    SF_KERNEL DepthFirst(Team& team, const ModelView& model, const TreeStorage& storage, Subtree& tree)
        : team_(team), model_(model), storage_(storage), tree_(tree), root_depth_(tree.depth),
          states_(team, model, storage.node, tree.counts), relaxation_(team, model, storage.relaxation, tree),
          set_(relaxation_.set()), qp_(set_.qp()), leaf_(team, model, storage.leaf, tree.rows),
          scan_(team, model, storage.scan, tree.rows, tree.witness != nullptr) {}

    SF_KERNEL void run() {
        tree_.end = enter_root() ? explore() : TreeEnd::overflow;
        tree_.start_held = set_.store(tree_.start);
        tree_.work = work();
    }

private:
    using Verdict = Branching<Team>::Verdict;

    /// A node ends in a decision to branch on, or in none if the node is closed.
    static constexpr Decision closed{};

    [[nodiscard]] SF_KERNEL double work() const { return qp_.work() + leaf_.qp().work() + scan_.work(); }
    [[nodiscard]] SF_KERNEL bool must_stop() const {
        return (tree_.first_only && tree_.found_held != none) || team_.halted(0);
    }

    SF_KERNEL bool enter_root() {
        if (!relaxation_.include(
                tree_.start_held, [&](int j) { return tree_.start.assets[j]; },
                [&](int j) { return tree_.start.weights[j]; })) {
            return false;
        }
        // An asset that is counted at its origin may have to be decided on, wherever the relaxation leaves it.
        for (int c = second_count; c < model_.counts; ++c) {
            for (int j = 0; model_.origin_counts[c] > 0 && j < model_.assets; ++j) {
                if (has(model_.counted[c][j], State::origin) && !ensure_included(j)) { return false; }
            }
        }
        set_.crash();
        for (int depth = 0; depth < root_depth_; ++depth) {
            if (tree_.trail[depth].states != only(State::origin) && !ensure_included(tree_.trail[depth].asset)) {
                return false;
            }
            team_.once([&] { storage_.snapshot_at[depth] = none; });
            apply(depth);
        }
        return true;
    }

    SF_KERNEL TreeEnd explore() {
        for (;;) {
            const Decision decision = process_node();
            ++tree_.nodes;
            if (must_stop() || tree_.root_only) { return TreeEnd::interrupted; }
            if (node_.overflow || tree_.depth == storage_.longest_trail ||
                (decision.asset != none && !ensure_included(decision.asset))) {
                return TreeEnd::overflow;
            }
            if (tree_.witness != nullptr) { tree_.witness->end_node(decision); }
            if (decision.asset != none) {
                descend(decision);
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

    SF_KERNEL Decision process_node() {
        if (!states_.counts_can_be_met()) {
            if (tree_.witness != nullptr) { tree_.witness->note({}); }
            return closed;
        }
        if (states_.open_places() == 0) { return settle_leaf(states_.placed()); }
        const bool last_place = states_.open_places() == 1 && storage_.scan.levels > 0;
        bool scanned = last_place && scan_.ready();
        if (scanned && scan_last_place()) { return fill_last_place(); }
        for (bool certified = false;; certified = true) {
            if (!solved_ || node_.merit > tree_.cutoff || certified) {
                if (solve_node(certified)) { return closed; }
            }
            if (!solved_) { return states_.any_undecided() ? decide_any() : settle_leaf(states_.placed()); }
            if (!scan_.ready() && storage_.scan.levels > 0) { scan_.start(qp_); }
            if (last_place && !scanned && scan_last_place()) { return fill_last_place(); }
            scanned = true;
            // With a perspective the relaxation's merit is the portfolio's only when no undecided asset has left
            // origin.
            const Branching<Team> branching(set_, states_, tree_);
            const auto [is_portfolio, decision] = branching.verdict(false);
            const bool exact = tree_.split == nullptr || branching.moved() == states_.placed();
            if (!is_portfolio) { return decision.asset != none ? decision : decide_any(); }
            if (!exact) { return branching.take_out_of(moved_count); }
            record(set_, node_.merit);
            if (must_stop()) { return closed; }
            if (certified) { return give_up(node_.proven); }
        }
    }

    [[nodiscard]] SF_KERNEL Decision decide_on_move(int asset) const {
        return Branching<Team>::on_count(states_, model_, moved_count, asset);
    }

    /// For a node that rounding left without a point: the search stays complete, only slower.
    [[nodiscard]] SF_KERNEL Decision decide_any() const {
        const int asset =
            team_.least(model_.assets, [&](int j) { return states_.is_undecided(j) ? 0 : infinity; }).index;
        return asset == none ? closed : decide_on_move(asset);
    }

    /// Returns whether the node ends here.
    SF_KERNEL bool solve_node(bool thorough) {
        const bool at_root = tree_.depth == root_depth_;
        node_ = relaxation_.solve(tree_.cutoff, thorough || at_root);
        if (at_root) { tree_.root_bound = greater(tree_.root_bound, node_.proven); }
        solved_ = node_.merit < infinity;
        saved_ = false;
        return node_.overflow || node_.closes(tree_.cutoff) || team_.halted(0);
    }

    /// Branching cannot help a node whose best point is a portfolio.
    SF_KERNEL Decision give_up(double bound) {
        tree_.weakest_leaf = lesser(tree_.weakest_leaf, bound);
        return closed;
    }

    SF_KERNEL void record(const WorkingSet<Team>& set, double merit) {
        if (merit > tree_.acceptable) { return; }
        tree_.found_held = set.store(tree_.found);
        if (!tree_.first_only) {
            tree_.cutoff = tree_.acceptable = tree_.goal.to_beat(merit, set.qp().gross_deviation());
        }
    }

    /// Returns whether the survivors are few enough to try one by one. If not, the relaxation rules them out sooner.
    SF_KERNEL bool scan_last_place() {
        constexpr double most_work = 2e7; // some milliseconds, for a cubic solve of each
        constexpr int most_witnessed = 8; // each of which then takes a branch, and a line
        const int placed = states_.placed();
        survivors_ = scan_.survivors(
            storage_.node.placed, placed, tree_.cutoff, [&](int j) { return states_.is_undecided(j); },
            storage_.survivors);
        if (tree_.witness != nullptr) { return survivors_ <= most_witnessed; }
        return survivors_ * squared(placed + model_.rows) * (placed + model_.rows) <= most_work;
    }

    /// Each survivor gets a branch of its own, and what is left is ruled out at once.
    SF_KERNEL Decision witness_last_place(int placed) {
        if (survivors_ > 0) { return decide_on_move(storage_.survivors[0]); }
        tree_.witness->note_scan(scan_.point(storage_.node.placed, placed));
        if (scan_.placed_might_do(placed, tree_.cutoff)) { return settle_leaf(placed); }
        tree_.witness->note({});
        return closed;
    }

    SF_KERNEL Decision fill_last_place() {
        const int placed = states_.placed();
        if (tree_.witness != nullptr) { return witness_last_place(placed); }
        if (scan_.placed_might_do(placed, tree_.cutoff)) {
            if (const Decision decision = settle_leaf(placed); decision.asset != none) { return decision; }
        }
        for (int i = 0; i < survivors_ && !must_stop(); ++i) {
            const Decision decision = decide_on_move(storage_.survivors[i]);
            const Domain before = states_.of(decision.asset);
            states_.change_domain(decision.asset, decision.narrowed(before));
            const bool settled = settle_leaf(placed + 1).asset == none;
            states_.change_domain(decision.asset, before);
            if (!settled) { return decision; }
        }
        return closed;
    }

    /// For the portfolios in which only the placed assets leave the origin.
    SF_OUTLINED Decision settle_leaf(int count) {
        const int* placed = storage_.node.placed;
        // A few long positions are mostly all free, and equal weights then give their basis at once.
        constexpr int few = 32;
        const bool warm = !model_.is_plain() || count > few;
        leaf_.open();
        leaf_.add(
            count, [&](int j) { return placed[j]; },
            [&](int j) { return warm ? relaxation_.move_of(placed[j]) : 1.0 / count; });
        team_.each(count, [&](int j) { leaf_.move_into(model_.rows + j, states_.of(placed[j])); });
        leaf_.crash();
        for (bool doubted = false;; doubted = true) {
            const Optimum optimum = optimise_soundly(leaf_, tree_.goal, leaf_t_, doubted);
            const bool has_point = optimum.variance < infinity;
            const auto [is_portfolio, decision] =
                optimum.merit < infinity ? Branching<Team>(leaf_, states_, tree_).verdict(true) : Verdict{};
            if (is_portfolio) { record(leaf_, optimum.merit); }
            NodeBound leaf;
            if (has_point || optimum.status == QpStatus::infeasible) {
                const Certificate<Team> certificate(leaf_, has_point);
                leaf.proven = certificate.bound(tree_.goal, 0);
                if (tree_.witness != nullptr) { tree_.witness->note(certificate.dual_point(leaf.proven)); }
            }
            if (leaf.closes(tree_.cutoff) || must_stop()) { return closed; }
            if (optimum.merit < infinity && !is_portfolio) { return decision; }
            if (doubted) { return give_up(leaf.proven); }
        }
    }

    SF_KERNEL void apply(int depth) {
        assert(depth < storage_.longest_trail);
        Decision& decision = tree_.trail[depth];
        const Domain before = states_.of(decision.asset);
        assert(decision.states != 0 && without(decision.states, before.states) == 0);
        team_.once([&] {
            storage_.before[depth] = before;
            decision.leaves_origin = has(before.states, State::origin) && !has(decision.states, State::origin);
        });
        change_domain(decision.asset, decision.narrowed(before));
    }

    SF_KERNEL void change_domain(int asset, Domain domain) {
        relaxation_.change_domain(asset, states_.of(asset), domain);
        states_.change_domain(asset, domain);
    }

    SF_KERNEL void descend(Decision decision) {
        if (!saved_ && solved_ && !qp_.basis().fragile() && snapshots_ < storage_.snapshots.count) {
            save_snapshot(set_, storage_.snapshots, snapshots_++);
            saved_ = true;
        }
        team_.once([&] {
            storage_.snapshot_at[tree_.depth] = saved_ ? snapshots_ - 1 : none;
            tree_.trail[tree_.depth] = decision;
        });
        apply(tree_.depth++);
        solved_ = solved_ && tree_.split == nullptr && relaxation_.keeps_point(decision.asset);
        saved_ = saved_ && solved_;
    }

    /// Takes the other branch of the deepest decision that has one. Returns false if the subtree has none left.
    SF_KERNEL bool backtrack() {
        while (tree_.depth > root_depth_) {
            const Decision last = tree_.trail[--tree_.depth];
            change_domain(last.asset, storage_.before[tree_.depth]);
            if (last.other_branch == 0) { continue; }
            restore(storage_.snapshot_at[tree_.depth]);
            team_.once([&] { tree_.trail[tree_.depth] = last.other(); });
            apply(tree_.depth++);
            solved_ = saved_ = false;
            return true;
        }
        return false;
    }

    /// Decisions in a row share a snapshot while the point stays the same, and the first of them frees it.
    SF_KERNEL void restore(int snapshot) {
        if (snapshot == none) { return; }
        assert(snapshot < snapshots_);
        if (!saved_ || snapshot != snapshots_ - 1) { restore_snapshot(set_, storage_.snapshots, snapshot); }
        relaxation_.trust_inverse();
        const int above = tree_.depth - 1;
        const bool shared =
            above >= 0 && storage_.snapshot_at[above] == snapshot && tree_.trail[above].other_branch != 0;
        snapshots_ = shared ? snapshot + 1 : snapshot;
    }

    Team& team_;
    const ModelView& model_;
    const TreeStorage& storage_;
    Subtree& tree_;
    int root_depth_;
    NodeStates<Team> states_;
    Relaxation<Team> relaxation_;
    WorkingSet<Team>& set_;
    ActiveSet<Team>& qp_;
    WorkingSet<Team> leaf_;
    CompletionScan<Team> scan_;
    NodeBound node_;
    double leaf_t_ = 0;
    int survivors_ = 0;
    int snapshots_ = 0;   // in use
    bool solved_ = false; // the relaxation's point is this node's
    bool saved_ = false;  // and the last snapshot holds it
};

} // namespace sparsefolio::kernels
