#include "host/study/risk_slack.hpp"

#include "host/search/schedule/schedule.hpp"

namespace sparsefolio::study {

bool cap_by_slack(const search::Context& context, const search::Root& markowitz, double slack, model::Problem& problem,
                  search::Incumbent& incumbent) {
    Options options = context.options;
    options.progress = nullptr;
    options.absolute_gap = {}; // which is in the units of another objective
    // This search would take all the time that there is, so it gets half.
    if (search::is_open_ended(options) && options.time_limit) {
        *options.time_limit = (*options.time_limit + incumbent.seconds()) / 2;
    }
    const model::Problem plain = problem.least_variance();
    search::Incumbent least(plain, options, context.clock);
    search::run_method({options, context.covariance, context.workers, context.executor, context.clock}, plain,
                       markowitz, least);
    if (least.status() == Status::infeasible) { incumbent.prove(kernels::infinity); }
    if (!least.found()) { return false; }
    if (least.figures().variance == 0) {
        throw CaseError("the least variance is zero, so `risk_slack` means nothing. That happens with cash, a riskless "
                        "asset, or far "
                        "more assets than periods; give `max_volatility`, or try `estimator` factor");
    }

    // A search that was cut short has not found what the slack is measured from, and only its bound is safe.
    const bool cut_short = !least.settled() && (!markowitz.complete || incumbent.out_of_time());
    problem.cap_variance((cut_short ? least.lower_bound() : least.figures().variance) * (1 + slack));
    if (least.status() != Status::optimal) { incumbent.vouch_up_to(least.lower_bound() * (1 + slack)); }
    incumbent.offer(least.best());
    return !cut_short;
}

} // namespace sparsefolio::study
