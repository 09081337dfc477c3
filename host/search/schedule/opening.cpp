#include "host/search/schedule/opening.hpp"

namespace sparsefolio::search {

using namespace kernels;

CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent, const Root* markowitz) {
    CaseJob job = case_job(context, problem, incumbent, markowitz, CaseOrder::Aim::whole);
    job.order.is_account = problem.constraints.mandate().ledger && !is_open_ended(context.options);
    return job;
}

void take_opening(const CaseJob& job, Incumbent& incumbent) {
    take_portfolio(job, incumbent);
    incumbent.prove(job.end.best.lower_bound);
    incumbent.report();
}

bool ends_the_search(const CaseJob& job, const Options& options, const Incumbent& incumbent) {
    // Under a cap or for a ratio the guided search lowers only the variance. So the other searches run too, where the
    // portfolio is small enough for them to be cheap.
    constexpr int small_portfolio = 64;
    const bool is_taken =
        incumbent.found() &&
        incumbent.score() <= job.order.own.score(job.end.best) + tolerance::clear_record * std::abs(incumbent.score());
    const bool is_enough = job.end.is_conclusive && !job.end.is_halted && !job.end.has_proposal && is_taken &&
                           (!job.order.own.has_unknown_tilt() || incumbent.best().size() > small_portfolio);
    return incumbent.settled() ||
           (is_enough && !is_open_ended(options) && options.effort <= 1 && !options.local_searches);
}

} // namespace sparsefolio::search
