// A whole case on a factor model: the root, the guided search, and the tree for as long as it pays.
#pragma once

#include "kernels/case/tree.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

template <class Team> class Opening {
public:
    SF_KERNEL Opening(CaseContext<Team>& context, Judge<Team>& judge, PerspectiveTree<Team>& tree)
        : order_(context.order), own_(context.own()), work_(context.work), assets_(context.model.assets),
          has_convex_rows_(context.model.is_convex), has_factors_(context.model.covariance.rank > 0), judge_(judge),
          tree_(tree), effort_(lesser(order_.effort, 1.0)) {}

    SF_KERNEL void run(CaseEnd& end) {
        if (!own_.is_convex) {
            end.is_conclusive = search();
            end.kink = {lesser(tree_.root_tilt(), tuning::opening::most_tilt * own_.first_tilt()),
                        !judge_.standing.found ? infinity : (is_hindered_by_a_kink() ? telling_gap() : 0)};
            return;
        }
        tree_.solve_relaxation(end);
        // Rounding may keep the dual from a proof, which the active set can then finish if the portfolio is small.
        end.is_conclusive = judge_.standing.found && judge_.best.size > tuning::relaxation::first_room;
    }

private:
    /// Returns whether the bound is so tight that other searches would add little.
    SF_KERNEL bool search() {
        if (own_.has_unknown_tilt()) { tree_.find_tilt(); }
        solve_root();
        if (!find_a_portfolio()) { return false; }
        if (own_.goal.merit == Merit::sharpe) { divide_returns(); }
        tree_.advance(tuning::opening::first_tree * effort_);
        const double runs = order_.effort * (is_near_enough() ? 1 : tuning::guided::widths);
        tree_.search_by_guide(static_cast<int>(::ceil(lesser(runs, tuning::guided::most_runs))));
        search_on_steps();
        search_on_a_kink();
        if (tree_.is_on_a_kink()) { search_on_steps(); } // from the better states that may have been found
        if (telling_gap() > widest_guided_gap()) { return false; }
        bound_while_closing();
        // Where a gap will do, it is mostly the bound that is still short, and not the portfolio.
        if (own_.gap.at(1) > 0) { bound_while_promising(); }
        return true;
    }

    [[nodiscard]] SF_KERNEL bool is_near_enough() const { return judge_.gap() < own_.negligible_gap; }

    /// Rows that are not convex mislead the guided search. Steps and kinks have searches of their own that make up for
    /// it.
    [[nodiscard]] SF_KERNEL double widest_guided_gap() const {
        const bool is_misled = !has_convex_rows_ && !own_.has_steps && !own_.counts_down() && !tree_.is_on_a_kink();
        return is_misled ? tuning::opening::widest_misled_gap : tuning::opening::widest_guided_gap;
    }

    [[nodiscard]] SF_KERNEL bool has_convex_leaves() const { return has_convex_rows_ && !own_.has_steps; }

    /// The guided search holds a convex row exactly, as long as enough weights are free to follow a change of states.
    [[nodiscard]] SF_KERNEL bool is_hindered_by_a_kink() const {
        return tree_.is_on_a_kink() &&
               !(has_convex_leaves() && judge_.free_share() >= tuning::opening::least_free_share);
    }

    /// A return or a utility may be near zero, so its gap is also held against what its risk costs.
    [[nodiscard]] SF_OUTLINED double telling_gap() const {
        const Standing& best = judge_.standing;
        const double tilt = own_.has_unknown_tilt() ? tree_.tilt() : own_.goal.tilt;
        if (own_.goal.merit == Merit::variance || own_.goal.merit == Merit::sharpe) { return judge_.gap(); }
        return lesser(judge_.gap(),
                      (best.merit - best.lower_bound) / (own_.goal.rate(best.variance, tilt) * best.variance));
    }

    /// If a count is minimised, it is the root of the least count that a root does not rule out.
    SF_KERNEL void solve_root() {
        for (int solve = 0; solve < tuning::opening::most_root_solves && !tree_.has_guide() && tree_.can_go_on();
             ++solve) {
            tree_.advance(0);
        }
    }

    /// The first rounding may miss the rows, or a cap that is near the least variance that there is.
    SF_KERNEL bool find_a_portfolio() {
        const auto lacks_one = [&] { return !judge_.standing.found && !judge_.is_finished(); };
        tree_.search_by_guide(0);
        const int tries = tree_.is_on_a_kink() ? tuning::opening::tries_for_a_portfolio : 1;
        for (int tried = 0; tried < tries * effort_ && lacks_one(); ++tried) {
            tree_.search_by_guide(tuning::guided::widths);
            if (lacks_one()) { search_on_steps(); }
            if (lacks_one()) { tree_.search_along_path(); }
            tree_.leave_tilt();
            if (lacks_one()) { tree_.advance(tuning::opening::usual_tree(assets_) * effort_ / 2); }
        }
        return !lacks_one();
    }

    /// On a kink, where a cap or a least return binds, portfolios that differ little in their states differ much in
    /// their merit. A cap is no row, so the guided search never holds that. For a convex row the tree comes first.
    SF_KERNEL void search_on_a_kink() {
        const bool is_a_cap = own_.has_unknown_tilt();
        if (!(is_a_cap ? tree_.is_on_a_kink() : is_hindered_by_a_kink())) { return; }
        const int first = has_convex_leaves() && !is_a_cap ? 1 : 0;
        for (int tried = first; tried - first < tuning::opening::tries_on_a_kink * effort_ &&
                                telling_gap() > tuning::opening::doubtful_gap * (tried + 1);
             ++tried) {
            if (tried > 0) { tree_.advance(tuning::opening::usual_tree(assets_) * effort_); }
            tree_.search_along_path();
        }
    }

    /// No more than the gap can be gained, so the work grows with it.
    SF_OUTLINED void search_on_steps() {
        using namespace tuning::annealing;
        if (!own_.has_steps || !has_factors_ || !order_.descends || own_.counts_down() || !tree_.has_guide()) {
            return;
        }
        const double before = work_;
        for (int run = 0; run < most_runs * effort_ && !judge_.is_finished(); ++run) {
            const double gap = judge_.standing.found ? telling_gap() : gap_of_no_portfolio;
            const double most = tree_.is_on_a_kink() ? work_on_a_kink(lesser(gap, widest_gap))
                                                     : work_for_a_gap(lesser(gap, widest_gap));
            if (gap < order_.least_gap_to_anneal || work_ - before >= most * effort_) { return; }
            tree_.search_on_steps();
        }
    }

    /// A ratio's root bounds nothing until its range of returns has been divided.
    SF_KERNEL void divide_returns() {
        while (tree_.can_go_on() && judge_.gap() > tuning::opening::widest_promising_gap &&
               tree_.nodes() < tuning::opening::nodes_to_judge_a_ratio) {
            tree_.advance(0);
        }
    }

    /// Half the usual work, and from there for as long as each doubling takes a fifth off the gap.
    SF_KERNEL void bound_while_closing() {
        constexpr int looks = 4;
        const double most = tuning::opening::longest_tree(assets_) * effort_;
        for (int look = 1; look <= looks && tree_.can_go_on(); ++look) {
            const double work = look * tuning::opening::usual_tree(assets_) * effort_ / (2 * looks) - tree_.work();
            if (work > 0) { tree_.advance(work); }
            if (is_near_enough()) { return; }
        }
        if (tree_.gap() > tuning::opening::widest_promising_gap && !own_.counts_down()) { return; }
        for (double before = tree_.gap(); tree_.can_go_on() && tree_.work() < most && !is_near_enough();) {
            const double bound = judge_.standing.lower_bound;
            tree_.advance(lesser(tree_.work(), most - tree_.work()));
            const double gap = tree_.gap();
            const bool ruled_out_a_count = own_.counts_down() && judge_.standing.lower_bound > bound;
            if (!ruled_out_a_count &&
                (gap > tuning::opening::widest_promising_gap || gap > tuning::opening::closing * before)) {
                return;
            }
            before = gap;
        }
    }

    SF_KERNEL void bound_while_promising() {
        constexpr int looks = tuning::provers::looks;
        for (int look = 0; look < looks && tree_.can_go_on(); ++look) {
            tree_.advance(tuning::opening::longest_tree(assets_) * effort_ / looks);
            if (tree_.nodes() >= tuning::opening::nodes_to_judge_buy_ins &&
                tree_.gap() > tuning::opening::widest_promising_gap) {
                return;
            }
        }
    }

    const CaseOrder& order_;
    const CaseView& own_;
    const double& work_;
    int assets_;
    bool has_convex_rows_;
    bool has_factors_;
    Judge<Team>& judge_;
    PerspectiveTree<Team>& tree_;
    double effort_; // more than one is the host's, which shows its progress
};

} // namespace sparsefolio::kernels
