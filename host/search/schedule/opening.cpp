#include "host/search/schedule/opening.hpp"

namespace sparsefolio::search {

using namespace kernels;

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
    return incumbent.settled() || (is_enough && (job.order.own.is_convex || !wants_more(options)));
}

} // namespace sparsefolio::search
