#include "host/search/diagnosis/oracle.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/model/spare_limits.hpp"
#include "host/search/schedule/schedule.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::search {

Oracle::Oracle(const Context& context, const model::MarketData& market, double most_work)
    : context_(context), market_(market), users_(with_usual_work(context.options)),
      quick_{.effort = 0.1, // a diagnosis makes tens of probes
             .time_limit = context.options.time_limit,
             .interrupted = context.options.interrupted,
             .stop_early = true},
      work_left_(most_work) {}

bool Oracle::refutes(const Request& request) {
    return work_left_ > 0 && solve(request, Query::limits).status == Status::infeasible;
}

Oracle::Answer Oracle::probe(const Request& request, std::optional<kernels::Interval> returns) {
    return work_left_ > 0 ? solve(request, Query::candidate, returns) : Answer{};
}

Oracle::Answer Oracle::least_variance(const Request& request) { return solve(request, Query::least_variance); }

bool Oracle::confirms(const Request& request) { return solve(request, Query::as_asked).works(); }

Oracle::Answer Oracle::solve(const Request& request, Query query, std::optional<kernels::Interval> returns) try {
    model::validate(request.target, request.limits);
    model::SpareLimits limits({market_, request.limits});
    model::Layout layout = model::layout_for(request.target, request.limits);
    while (!Incumbent::is_late(users_, context_.clock)) {
        std::optional<model::Constraints> form(std::in_place, market_, limits.mandate(), layout);
        layout = Problem(*form, request.target).accurate_layout();
        if (layout != form->layout()) { form.emplace(market_, limits.mandate(), layout); }
        Answer answer = solve(*form, request.target, query, returns);
        if (!answer.works() || !limits.join_for(answer.weights)) { return answer; }
    }
    return {};
} catch (const InputError&) {
    return {}; // a variation may make no sense, as a least count does without a minimum weight
}

Oracle::Answer Oracle::solve(const model::Constraints& constraints, const Target& target, Query query,
                             std::optional<kernels::Interval> returns) {
    const Options& options = query == Query::as_asked ? users_ : quick_;
    const double periods = model::target_periods(target);
    Problem asked(constraints, target);
    if (query == Query::limits) {
        asked.rows = asked.stated_rows;
        asked.has_no_candidate = false;
    }
    Problem problem = query == Query::as_asked ? asked : asked.least_variance_of_candidates();
    if (returns) {
        problem.rows.returns = {problem.return_row_at(returns->lower / periods),
                                problem.return_row_at(returns->upper / periods)};
        problem.stated_rows = problem.rows;
    }
    cpu::CpuExecutor executor(constraints.view(), context_.covariance, context_.workers);
    const Context context{options, context_.covariance, context_.workers, executor, context_.clock};
    using enum Incumbent::Aim;
    Incumbent incumbent(problem, options, context_.clock,
                        query == Query::least_variance ? best_portfolio
                                                       : (query == Query::as_asked ? first_portfolio : any_portfolio));
    if (!incumbent.settled()) {
        const Root root = solve_markowitz(context, problem, incumbent);
        run_method(context, problem, root, incumbent);
        work_left_ -= root.work + incumbent.work();
    }
    const Portfolio weights = constraints.weights(incumbent.best());
    return {incumbent.status(), periods * problem.expected_return(weights),
            periods * incumbent.figures().variance * problem.variance_scale(), problem.is_convex(), weights};
}

} // namespace sparsefolio::search
