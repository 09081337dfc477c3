#include "host/search/oracle.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/search/methods.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::search {

namespace {

constexpr double probing_work = 6e9; // a second or two of probes

Request for_least_variance(Request request) {
    request.target.objective = Objective::variance;
    request.target.risk_aversion = {};
    return request;
}

} // namespace

Oracle::Oracle(const Context& context, const model::MarketData& market)
    : context_(context), market_(market), users_(context.options),
      quick_{.effort = 0.1, // a diagnosis makes tens of probes
             .time_limit = context.options.time_limit,
             .interrupted = context.options.interrupted,
             .stop_early = true} {
    users_.progress = nullptr;
    users_.prove = false; // which might never end; what is found without it is also found with it
    users_.stop_early = true;
}

Oracle::Answer Oracle::probe(const Request& request, std::optional<kernels::Interval> returns) {
    return work_ < probing_work ? solve(for_least_variance(request), quick_, Standing::Aim::any_portfolio, returns)
                                : Answer{};
}

Oracle::Answer Oracle::least_variance(const Request& request) {
    return solve(for_least_variance(request), quick_, Standing::Aim::best_portfolio);
}

bool Oracle::confirms(const Request& request) { return solve(request, users_, Standing::Aim::any_portfolio).works(); }

Oracle::Answer Oracle::solve(const Request& request, const Options& options, Standing::Aim aim,
                             std::optional<kernels::Interval> returns) try {
    if (Standing::is_late(options, context_.clock)) { return {}; }
    Target stated = request.target;
    stated.risk_free = {}; // which the Sharpe ratio's request brings to a probe of another objective
    model::validate(stated, request.limits);
    std::optional<model::Constraints> form(std::in_place, market_, request.limits,
                                           model::layout_for(request.target, request.limits));
    if (const model::Layout layout = Problem(*form, request.target).accurate_layout(); layout != form->layout()) {
        form.emplace(market_, request.limits, layout);
    }
    const model::Constraints& constraints = *form;
    const double periods = model::target_periods(request.target);
    Problem problem(constraints, request.target);
    if (returns) {
        problem.rows.returns = {problem.return_row_at(returns->lower / periods),
                                problem.return_row_at(returns->upper / periods)};
        problem.stated_rows = problem.rows;
    }
    cpu::CpuExecutor executor(constraints, context_.covariance, context_.workers);
    const Context context{options, context_.covariance, context_.workers, executor, context_.clock};
    Standing standing(problem, options, context_.clock, aim);
    if (!standing.settled()) {
        const Root root = solve_markowitz(context, problem, standing);
        run_method(context, problem, root, standing);
        work_ += root.work + standing.work();
    }
    return {standing.status(), periods * problem.expected_return(constraints.weights(standing.best())),
            periods * standing.figures().variance * problem.variance_scale(), problem.is_convex()};
} catch (const InputError&) {
    return {}; // a variation may make no sense, as a least count does without a minimum weight
}

} // namespace sparsefolio::search
