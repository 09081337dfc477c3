#include "host/search/bound/markowitz.hpp"

#include "host/cpu/dispatch.hpp"
#include "host/search/bound/case_jobs.hpp"
#include "host/search/bound/first_guess.hpp"
#include "kernels/tuning.hpp"

#include <utility>

namespace sparsefolio::search {

namespace {

using namespace kernels;

bool is_good_start(const Root::Stage& stage, const Problem& problem) {
    const int wanted = problem.minimised ? 0 : 2 * problem.counts.moved.most;
    return stage.portfolio.size() >= std::max(wanted, tuning::relaxation::roomy) &&
           (problem.goal.merit != Merit::variance || stage.merit < problem.goal.cap);
}

/// Against a benchmark's weights, or with shorts, a relaxation spreads over the whole universe. Its optimum is then
/// dear, and no better a start than an early stage.
bool spreads(const Problem& problem) {
    const model::Mandate& mandate = problem.constraints.mandate();
    return (mandate.has_benchmark || mandate.max_short > 0) &&
           problem.constraints.market().assets() > 2 * tuning::relaxation::first_room;
}

int least_size_for_dual(const ModelView& model) { return tuning::relaxation::held_to_a_factor * model.covariance.rank; }

/// The active set only gives the dual its start where the relaxation spreads, so it stops as soon as the dual pays.
int first_room_for(const Problem& problem) {
    const ModelView& model = problem.constraints.view();
    return spreads(problem) && problem.covariance().has_diagonal()
               ? std::clamp(least_size_for_dual(model), tuning::relaxation::roomy, tuning::relaxation::first_room)
               : tuning::relaxation::first_room;
}

bool has_enough(const Root& root, const Problem& problem, bool for_another_goal) {
    return spreads(problem) && !root.stages.empty() && (for_another_goal || is_good_start(root.stages.back(), problem));
}

bool has_a_dual(const Problem& problem, bool with_any_diagonal) {
    return with_any_diagonal ? problem.covariance().has_diagonal(0) : problem.covariance().has_diagonal();
}

double ill_conditioned_work(const Options& options) {
    return is_open_ended(options) ? infinity : tuning::relaxation::ill_conditioned_work * options.effort;
}

/// Solves `request` in ever more room. A search that follows is left half of any time limit.
Root solve_convex(const Context& context, const Problem& problem, const Incumbent& incumbent, const Subtree& request,
                  Portfolio x, bool search_follows) {
    const ModelView model = problem.constraints.view(
        context.covariance.for_one_solve(context.workers, [&] { return incumbent.out_of_time(); }));
    Root root;
    bool dual_untried = true;
    const auto dual_finishes = [&](const std::function<bool()>& stop, bool with_any_diagonal = false) {
        return std::exchange(dual_untried, false) && has_a_dual(problem, with_any_diagonal) &&
               finish_by_dual(context, problem, incumbent, request, stop, root);
    };
    const std::function<bool()> stop = [&] {
        if (root.stages.empty() || !search_follows) { return incumbent.out_of_grace(); }
        return incumbent.out_of_time() || (incumbent.past(0.5) && problem.goal.meets_cap(root.stages.back().merit));
    };
    // No search will want a start from the active set.
    if (problem.is_convex() && problem.covariance().is_factor_model() && !request.first_only &&
        model.assets > tuning::relaxation::first_room && dual_finishes(stop)) {
        return root;
    }
    double work_if_ill_conditioned = 0;
    for (int room = std::max(first_room_for(problem), 2 * x.size()); x.size() <= max_support; room += room / 2) {
        const int size = std::min(room, model.assets);
        Subtree tree = request;
        tree.work_limit = work_if_ill_conditioned;
        tree.start_held = x.size();
        x.assets.resize(size);
        x.weights.resize(size);
        tree.start = {x.assets.data(), x.weights.data()};
        const RelaxationStorage storage = context.workers.place(
            0, [&](Workspace& space) { return RelaxationStorage(space, model, {size, size}, false); });
        const double most_work = dual_untried && problem.covariance().has_diagonal()
                                     ? tuning::relaxation::work_before_dual(model.assets, model.covariance.rank)
                                     : infinity;
        const RootEnd end = cpu::kernel_set().solve_root(model, storage, tree, cpu::alarm_for(stop, most_work));
        x.assets.resize(tree.start_held);
        x.weights.resize(tree.start_held);
        root.work += tree.work;
        root.bound = std::max(root.bound, end.node.proven);
        if (end.node.merit < infinity) { root.stages.push_back({x, end.node.merit}); }
        root.complete =
            end.node.merit < infinity && !end.node.overflow && !end.halted && !end.out_of_work && !tree.first_only;
        if (end.halted && !stop()) {
            if (dual_finishes(stop)) { return root; }
            continue;
        }
        if (end.out_of_work && !end.node.overflow && !root.stages.empty() && work_if_ill_conditioned == 0) {
            // A search needs only a start. Otherwise the dual, which has no matrix of the assets, is tried first.
            const bool is_start = search_follows && problem.goal.meets_cap(root.stages.back().merit);
            if (is_start || tree.first_only || dual_finishes(stop, true) || stop()) { return root; }
            work_if_ill_conditioned = ill_conditioned_work(context.options);
            continue;
        }
        const bool dual_pays = end.node.overflow && size >= least_size_for_dual(model) && !root.stages.empty();
        if (dual_pays && dual_finishes(stop)) { return root; }
        if (!end.node.overflow || size == model.assets || stop() ||
            (search_follows && has_enough(root, problem, request.goal.merit != problem.goal.merit))) {
            return root;
        }
        if (room > 2 * max_support) { break; }
    }
    root.too_large = !dual_finishes(stop);
    return root;
}

} // namespace

bool needs_only_a_start(const Problem& problem) {
    const bool is_large_account = problem.constraints.mandate().ledger &&
                                  problem.constraints.market().assets() > tuning::relaxation::small_account;
    return (spreads(problem) || is_large_account) && problem.goal.merit == Merit::utility && !problem.has_cap() &&
           (problem.constraints.has_holes() || !problem.constraints.view().is_straight()) &&
           problem.covariance().has_diagonal();
}

const Root::Stage& Root::anchor(const Problem& problem) const {
    const auto good = std::ranges::find_if(stages, [&](const Stage& stage) { return is_good_start(stage, problem); });
    return good != stages.end() ? *good : stages.back();
}

Root solve_markowitz(const Context& context, const Problem& problem, const Incumbent& incumbent, bool to_the_end) {
    const Subtree request{.rows = problem.stated_rows,
                          .first_only =
                              (incumbent.aim() == Incumbent::Aim::any_portfolio && problem.goal.cap == infinity) ||
                              (!to_the_end && needs_only_a_start(problem))};
    return solve_convex(context, problem, incumbent, request, first_guess(problem),
                        !to_the_end && (problem.goal.merit != Merit::variance || !problem.is_convex()));
}

Root solve_relaxation(const Context& context, const Problem& problem, const Incumbent& incumbent,
                      const Root& markowitz) {
    const Subtree request{.rows = problem.rows, .goal = problem.goal, .first_only = needs_only_a_start(problem)};
    return solve_convex(context, problem, incumbent, request, markowitz.stages.front().portfolio, !problem.is_convex());
}

} // namespace sparsefolio::search
