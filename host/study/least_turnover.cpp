#include "host/study/least_turnover.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/search/schedule/schedule.hpp"

#include <numeric>

namespace sparsefolio::study {

namespace {

/// The return row is taken by the turnover, so a limit on the return becomes one on the means. It takes the costs to
/// stay as they are, and the final check has the last word.
model::SumLimit limit_on_means(const model::Problem& problem, const search::Incumbent& incumbent) {
    const model::MarketData& market = problem.constraints.market();
    const double own = market.expected_return(problem.constraints.weights(incumbent.best()));
    const auto moved_to = [&](double row) {
        return own + (row - incumbent.figures().return_row) * problem.constraints.return_scale();
    };
    model::SumLimit limit{.assets = std::vector<int>(market.assets()),
                          .factors = market.mean,
                          .bounds = {moved_to(problem.rows.returns.lower), moved_to(problem.rows.returns.upper)}};
    std::iota(limit.assets.begin(), limit.assets.end(), 0);
    return limit;
}

} // namespace

kernels::Portfolio of_least_turnover(const search::Context& context, const model::Problem& problem, Target target,
                                     const search::Incumbent& incumbent) {
    model::Mandate mandate = problem.constraints.mandate();
    if (target.min_return || target.target_return) { mandate.sums.push_back(limit_on_means(problem, incumbent)); }
    model::Layout layout = problem.constraints.layout();
    layout.involves_trading = layout.earns_by_keeping = true;
    const model::Constraints constraints(problem.constraints.market(), std::move(mandate), layout);

    (problem.objective == Objective::trades ? target.max_trades : target.max_assets) =
        static_cast<int>(incumbent.score());
    target.objective = Objective::expected_return;
    target.min_return = target.target_return = target.risk_free = std::nullopt;
    const model::Problem tie(constraints, target);

    const Options options = search::with_usual_work(context.options);
    cpu::CpuExecutor executor(constraints.view(), context.covariance, context.workers);
    const search::Context own{options, context.covariance, context.workers, executor, context.clock};
    search::Incumbent least(tie, options, context.clock);
    least.offer(incumbent.best());
    search::run_method(own, tie, search::solve_markowitz(own, tie, least), least);
    return least.found() && problem.check(least.best()) ? least.best() : incumbent.best();
}

} // namespace sparsefolio::study
