#include "host/search/schedule/opening.hpp"

#include "kernels/case/tilt_search.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

using namespace kernels;

CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent, const Root* markowitz) {
    CaseJob job = case_job(context, problem, incumbent, markowitz, CaseOrder::Aim::whole);
    const bool is_account = problem.constraints.mandate().ledger.has_value();
    job.order.own.negligible_gap = is_account && !is_open_ended(context.options) ? tuning::opening::account_gap : 0;
    return job;
}

void take_opening(const CaseJob& job, Incumbent& incumbent) {
    take_portfolio(job, incumbent);
    incumbent.prove(job.end.best.lower_bound);
    incumbent.report();
}

bool ends_the_search(const CaseJob& job, const Options& options, const Incumbent& incumbent) {
    const bool is_taken =
        incumbent.found() &&
        incumbent.score() <= job.order.own.score(job.end.best) + tolerance::clear_record * std::abs(incumbent.score());
    const bool is_enough = job.end.is_conclusive && !job.end.is_halted && !job.end.has_proposal && is_taken;
    const bool wants_more = is_open_ended(options) || options.effort > 1 || options.local_searches;
    return incumbent.settled() || (is_enough && (job.order.own.is_convex || !wants_more));
}

void open_along_path(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                     double first_tilt) {
    const Options options = with_usual_work(context.options);
    const Context own{options, context.covariance, context.workers, context.executor, context.clock};
    const double end = incumbent.work() + tuning::opening::work_along_path * options.effort;
    TiltBisection path(std::max(first_tilt, tolerance::calm_variance), tuning::guided::first_stride);
    for (int trial = 0; trial < tuning::guided::tilts && incumbent.work() < end && !incumbent.finished(); ++trial) {
        const Problem utility = problem.utility_at(path.tilt());
        CaseJob job = opening_job(own, utility, Incumbent(utility, options, context.clock), nullptr);
        job.order.hands_back_nodes = false;
        context.executor.run_case(job, [&] { return incumbent.out_of_time(); });
        incumbent.count_work(job.end.work);
        if (!job.end.improved) { return; }
        incumbent.offer(job.portfolio);
        if (job.order.own.has_steps) {
            incumbent.offer(pool.rounding().descended(job.portfolio));
        } else {
            pool.refine(job.portfolio, false);
        }
        path.step(problem.wants_more_tilt(job.portfolio));
    }
}

} // namespace sparsefolio::search
