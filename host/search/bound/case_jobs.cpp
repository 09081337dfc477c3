#include "host/search/bound/case_jobs.hpp"

#include "host/search/split/split.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

using namespace kernels;

/// A short list pays where there are many assets to a factor. A matrix that is still to be split needs them all.
bool lists_all_assets(const Problem& problem) {
    using namespace tuning::members;
    const ModelView& model = problem.constraints.view();
    const int rank = model.covariance.rank;
    const int most_listed =
        rank < few_factors && problem.covariance().has_diagonal() ? short_list(rank) : Split::most_dense_assets;
    return model.assets <= std::max({most_listed, rank, std::min(held_to_all * model.favourites, most_of_an_account)});
}

OpenNode root_node(const Problem& problem, const Incumbent& incumbent, int rank) {
    const ModelView& model = problem.constraints.view();
    OpenNode root{.head = {.counts = problem.counts, .open_universe = true},
                  .numbers = std::vector<double>(MultiplierPlaces{rank, model.rows, model.counts}.size())};
    if (problem.minimised) { root.head.counts[*problem.minimised].most = static_cast<int>(incumbent.lower_bound()); }
    if (problem.goal.merit == Merit::sharpe) {
        root.head.returns = {problem.goal.least_return, problem.rows.returns.upper + problem.goal.return_offset};
    }
    return root;
}

CaseJob case_job(const Context& context, const Problem& problem, const Incumbent& incumbent, const Root* markowitz,
                 CaseOrder::Aim aim) {
    const model::Constraints& constraints = problem.constraints;
    const bool has_stage = markowitz != nullptr && !markowitz->stages.empty();
    CaseJob job{.form = constraints.view(),
                .split = context.covariance.own_split(constraints.market().sparse_loadings.get()),
                .order = {.aim = aim,
                          .own = incumbent.case_view(),
                          .best = incumbent.standing(),
                          .key = derive(context.options.seed, 4),
                          .effort = context.options.effort,
                          .lists_all = lists_all_assets(problem),
                          .guides = aim == CaseOrder::Aim::whole && incumbent.allows(Stage::guided),
                          .descends = incumbent.allows(Stage::steps)}};
    constexpr double of_a_few_assets = 0.1;
    const double at_origin = job.form.origin.variance > 0 ? job.form.origin.variance : of_a_few_assets;
    job.order.own.some_variance = has_stage ? markowitz->stages.front().merit : at_origin;
    job.order.own.least_variance = has_stage ? std::max(markowitz->bound, 0.0) : 0;
    if (incumbent.found() && incumbent.best().size() <= max_support) {
        job.portfolio = incumbent.best();
    } else if (has_stage) {
        job.portfolio = markowitz->stages.front().portfolio;
    }
    job.nodes.push_back(root_node(problem, incumbent, job.split.rank));
    return job;
}

CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent, const Root* markowitz) {
    CaseJob job = case_job(context, problem, incumbent, markowitz, CaseOrder::Aim::whole);
    const bool is_account = problem.constraints.mandate().ledger.has_value();
    job.order.own.negligible_gap = is_account && !is_open_ended(context.options) ? tuning::opening::account_gap : 0;
    return job;
}

void take_portfolio(const CaseJob& job, Incumbent& incumbent) {
    incumbent.count_work(job.end.work);
    incumbent.count_nodes(job.end.nodes);
    if (!job.end.improved) { return; }
    const bool is_relaxation = job.order.aim == CaseOrder::Aim::whole && job.order.own.is_convex;
    incumbent.enter(is_relaxation ? Stage::relaxation : (job.end.by_guide ? Stage::guided : Stage::perspective));
    incumbent.offer(job.portfolio);
    incumbent.enter(Stage::perspective);
}

bool finish_by_dual(const Context& context, const Problem& problem, const Incumbent& incumbent, const Subtree& request,
                    const std::function<bool()>& stop, Root& root) {
    CaseJob job = case_job(context, problem, incumbent, nullptr, CaseOrder::Aim::relaxation);
    job.order.own.rows = request.rows;
    job.order.own.goal = request.goal;
    // With no portfolio known, it is cheaper to list all assets than to find those that can meet the rows.
    job.order.lists_all = job.order.lists_all || root.stages.empty();
    job.portfolio = root.stages.empty() ? Portfolio{} : root.stages.back().portfolio;
    context.executor.run_case(job, stop);
    root.work += job.end.work;
    root.bound = std::max(root.bound, job.end.relaxed_bound);
    if (root.bound == infinity) { return true; }
    if (job.end.is_halted || job.end.relaxed_merit == infinity) { return false; }
    // Only the host tells a variance that is nothing but rounding from one that is small.
    const double merit =
        request.goal.merit == Merit::variance ? problem.figures(job.relaxed).variance : job.end.relaxed_merit;
    root.complete = merit - root.bound <= tolerance::optimal_gap / 2 * std::abs(merit);
    // The active set can do no better with so many assets.
    if (!root.complete && job.relaxed.size() <= max_support) { return false; }
    root.stages.push_back({std::move(job.relaxed), merit});
    return true;
}

} // namespace sparsefolio::search
