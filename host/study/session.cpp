#include "host/study/session.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/market/suited.hpp"
#include "host/model/wording.hpp"
#include "host/search/diagnosis/diagnosis.hpp"
#include "host/search/diagnosis/easing.hpp"
#include "host/search/schedule/schedule.hpp"
#include "host/study/advice.hpp"
#include "host/study/default_budget.hpp"
#include "host/study/outcome.hpp"
#include "host/study/risk_slack.hpp"
#include "kernels/tuning.hpp"

#include <utility>

namespace sparsefolio::study {

namespace {

constexpr int most_cases_in_flight = 128;
constexpr int chains_of_a_case = 8;

/// The least variance always meets a slack, so that is never at fault, unless it leaves no Sharpe ratio.
search::Request without_slack(search::Request request) {
    request.target.objective = model::objective_of(request.target);
    request.target.risk_slack = {};
    return request;
}

std::string why_infeasible(const model::Problem& problem, const search::Request& request, search::Oracle& oracle) {
    const Target& target = request.target;
    if (problem.objective == Objective::sharpe && !oracle.refutes(request)) {
        if (problem.constraints.is_relative()) {
            throw CaseError(
                "no portfolio within the limits beats the benchmark, so there is no best information ratio");
        }
        throw CaseError("no portfolio within the limits beats the risk-free rate, so there is no best Sharpe ratio; "
                        "check `risk_free`" +
                        std::string(target.annual ? "" : ", which is for a period unless `annual` is given"));
    }
    return search::diagnose(request, problem, oracle);
}

} // namespace

Session::Session(Market market, model::CaseLimits limits, Options options, const std::optional<Target>& first,
                 std::size_t cases, int preferred_card)
    : market_(model::suited_to(limits.limits, std::move(market))), options_(std::move(options)), cases_(cases),
      forms_(data_of(market_), std::move(limits)), covariance_(data_of(market_).covariance) {
    Forms& lead = forms_.lead();
    validate(options_, lead.limits(), first.value_or(Target{}));
    cpu::kernel_set();
    const model::Constraints& constraints = (first ? lead.for_target(*first) : lead.in({})).constraints;

    const double effort = options_.local_searches
                              ? static_cast<double>(*options_.local_searches) / search::papers_local_searches
                              : options_.effort;
    device::Workload workload{data_of(market_).assets(), static_cast<double>(cases) * effort, threads(),
                              device::kind_of(options_.method == Method::mbh, cases > 1)};
    is_bound_led_ = options_.method == Method::automatic && data_of(market_).covariance.is_factor_model();
    if (is_bound_led_) {
        workload = {workload.assets, cases > 1 ? static_cast<double>(cases) : 0, workload.threads,
                    device::RunKind::factor_sweep};
    }
    device::CardChoice choice = device::choose_cards(options_.device, workload, preferred_card);
    choice.cards.resize(std::min(choice.cards.size(), std::max<std::size_t>(cases, 1)));
    if (!choice.fault.empty()) { give_up_card(choice.fault); }
    first_form_ = &constraints;
    has_spare_limits_ = lead.in(constraints.layout()).spare.has_value();
    for (const cuda::Card& card : choice.cards) {
        try {
            add_card([&](const kernels::ModelView& model) { return device::cuda_module().make_executor(card, model); });
        } catch (const kernels::DeviceFailure& failure) {
            if (options_.device != "auto") { throw; }
            give_up_card(failure.what());
            card_concurrency_.reset();
            teams_ = 0;
            return;
        }
    }
}

Assignment Session::assignment_for(const model::Case& each) try {
    const std::shared_ptr<Forms> forms = forms_.of(each);
    Options options = each.terms.applied_to(options_);
    validate(options, forms->limits(), each.target);
    model::check_suits(forms->limits(), data_of(market_));
    return {each.target, forms, forms->for_target(each.target), std::move(options)};
} catch (const InputError& error) {
    if (forms_.is_lead(each)) { throw; }
    throw CaseError(error.what());
}

void Session::add_card(const std::function<std::unique_ptr<kernels::Executor>(const kernels::ModelView&)>& make) {
    cpu::Workers workers(threads());
    const SharedCard& card = cards_.emplace_back(make(first_form_->view(covariance_.for_search(workers))));
    if (is_bound_led_) {
        teams_ += has_spare_limits_ ? 0 : card.teams();
    } else {
        card_concurrency_ =
            card_concurrency_.value_or(0) + std::clamp(card.width() / chains_of_a_case, 2, most_cases_in_flight);
    }
}

void Session::give_up_card(const std::string& cause) {
    const std::scoped_lock lock(mutex_);
    if (!card_given_up_) { card_fault_ = "the GPU cannot be used, so the CPU went on alone: " + cause; }
    card_given_up_ = true;
}

Result Session::solve(const model::Case& each, cpu::Workers& workers, Turn& turn) {
    const Assignment assignment = assignment_for(each);
    return conclude(each, assignment, solve_assignment(assignment, assignment.options, workers, turn), workers, turn);
}

std::string Session::run_openings(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop,
                                  double most_work, cpu::Workers& workers) {
    if (!card_given_up_) {
        SharedCard& card = cards_[next_card_++ % cards_.size()];
        try {
            card.run_cases(jobs, stop, most_work);
            return card.name();
        } catch (const kernels::DeviceFailure& failure) {
            const std::string cause = card.name() + " failed: " + failure.what();
            if (options_.device != "auto") { throw std::runtime_error(cause); }
            give_up_card(cause);
        }
    }
    cpu::CpuExecutor(first_form_->view(), covariance_, workers).run_cases(jobs, stop, most_work);
    return "cpu";
}

Result Session::conclude(const model::Case& each, const Assignment& assignment, Result result, cpu::Workers& workers,
                         Turn& turn) {
    make_lots_exact(assignment, result, assignment.options, workers, turn);
    if (card_given_up_) { result.warnings.push_back(card_fault_); }
    std::vector<std::string> own_warnings; // which another account would not have
    if (std::optional<std::string> warning = ease_default_budget(assignment, result, workers, turn)) {
        own_warnings.push_back(std::move(*warning));
    }
    if (!result.has_portfolio() && !result.device_failed && !options_.relax.empty()) {
        relax(assignment, result, workers, turn);
    }
    if (std::optional<std::string> warning =
            wash_sales(assignment.form.constraints, assignment.forms->limits(), result)) {
        own_warnings.push_back(std::move(*warning));
    }
    diagnose(assignment, result, workers, turn);
    for (const std::string& warning : own_warnings) {
        result.warnings.push_back(each.account.empty() ? warning : "account '" + each.account + "': " + warning);
    }
    result.warnings.insert(result.warnings.end(), assignment.forms->warnings().begin(),
                           assignment.forms->warnings().end());
    result.seconds = turn.clock.seconds();
    return result;
}

/// Where the default leaves no portfolio it gives way, and the result is replaced. Returns a warning if it did, or if
/// it costs much.
std::optional<std::string> Session::ease_default_budget(const Assignment& assignment, Result& result,
                                                        cpu::Workers& workers, Turn& turn) {
    const EasedBudgets budgets(assignment.forms->limits(), assignment.form.constraints);
    const auto solved_under = [&](double min_budget, const Options& options) {
        Limits limits = assignment.forms->whole_limits();
        limits.min_budget = min_budget;
        return solve_request({std::move(limits), assignment.target}, options, workers, turn);
    };
    if (result.device_failed || search::Incumbent::is_late(assignment.options, turn.clock)) { return {}; }
    if (!result.has_portfolio()) {
        for (const std::optional<double> min_budget : {budgets.typical, budgets.widest}) {
            if (!min_budget) { continue; }
            if (Result eased = solved_under(*min_budget, assignment.options); eased.has_portfolio()) {
                result = std::move(eased);
                return result.message = budget_gave_way(assignment.forms->limits(), *min_budget);
            }
        }
        return {};
    }
    if (!budgets.typical || !assignment.form.constraints.mandate().has_steps || model::is_count(result.objective)) {
        return {};
    }
    try {
        return cost_of_default_budget(result,
                                      solved_under(*budgets.typical, search::with_usual_work(assignment.options)),
                                      *budgets.typical, assignment.form.constraints.is_relative());
    } catch (const CaseError&) { return {}; } // with more cash the request may make no sense
}

/// The named limits give way first, and then a default budget with them.
void Session::relax(const Assignment& assignment, Result& result, cpu::Workers& workers, Turn& turn) {
    cpu::CpuExecutor executor(assignment.form.constraints.view(), covariance_, workers);
    const search::Context context{assignment.options, covariance_, workers, executor, turn.clock};
    search::Oracle oracle(context, data_of(market_), kernels::infinity);
    const Limits limits = assignment.forms->whole_limits();
    const std::vector<std::string> names = search::names_to_relax(options_.relax, limits);
    const auto works_under = [&](std::optional<double> min_budget) {
        search::Request request{limits, assignment.target};
        request.limits.min_budget = min_budget;
        const search::Easing easing = search::ease(without_slack(request), names, data_of(market_), oracle);
        if (easing.changes.empty()) { return false; }
        easing.apply_to(request);
        Result eased = solve_request(request, assignment.options, workers, turn);
        if (!eased.has_portfolio()) { return false; }
        eased.eased = easing.limits;
        eased.message = (result.status == Status::infeasible ? "the limits conflict" : "no portfolio was found") +
                        std::string(", so `relax` took ") + easing.text();
        if (min_budget != limits.min_budget) {
            eased.eased.push_back({"min_budget", "", model::budget_of(limits).lower, min_budget.value_or(0)});
            eased.message += "; and " + budget_gave_way(limits, min_budget.value_or(0));
        }
        result = std::move(eased);
        return true;
    };
    if (works_under(limits.min_budget)) { return; }
    const EasedBudgets budgets(limits, assignment.form.constraints);
    for (const std::optional<double> min_budget : {budgets.typical, budgets.widest}) {
        if (min_budget && works_under(min_budget)) { return; }
    }
}

Result Session::solve_request(const search::Request& request, const Options& options, cpu::Workers& workers,
                              Turn& turn) {
    const auto forms = std::make_shared<Forms>(data_of(market_), request.limits);
    const Assignment assignment{request.target, forms, forms->for_target(request.target), options};
    Result result = solve_assignment(assignment, options, workers, turn);
    make_lots_exact(assignment, result, options, workers, turn);
    return result;
}

/// The bound stays that of the relaxed lots. The second solve gets the usual work whatever the time, since the first
/// one's portfolio cannot be reported.
void Session::make_lots_exact(const Assignment& assignment, Result& result, const Options& options,
                              cpu::Workers& workers, Turn& turn) {
    const model::Constraints& relaxed = assignment.form.constraints;
    if (!relaxed.mandate().has_relaxed_lots || !result.has_portfolio()) { return; }
    model::Mandate mandate(relaxed.market(), assignment.forms->whole_limits());
    mandate.keep_lots_near(model::by_asset(relaxed.market(), result.weights));
    Forms::Form near(relaxed.market(), std::move(mandate), relaxed.layout());
    Options brief = search::with_usual_work(options);
    brief.time_limit.reset();
    brief.progress = {};
    Result first = std::exchange(
        result, solve_assignment({assignment.target, assignment.forms, near, brief}, brief, workers, turn));
    result.bound = first.bound;
    result.certificate = std::move(first.certificate);
    result.trace = std::move(first.trace);
    result.status = result.has_portfolio() ? Status::feasible : Status::unknown;
    result.message.clear();
    settle_bound(result);
    if (result.has_portfolio() && !assignment.target.risk_slack && result.gap <= kernels::tolerance::optimal_gap) {
        result.status = Status::optimal;
    }
}

/// While limits still join, each solve is brief.
Result Session::solve_assignment(const Assignment& assignment, const Options& options, cpu::Workers& workers,
                                 Turn& turn) {
    if (!assignment.form.spare) { return attempt(assignment, options, workers, turn); }
    SpareLimits spare = *assignment.form.spare;
    std::optional<Forms::Form> joined;
    const auto solved = [&](const Target& target, const Options& own) {
        for (bool is_broken = false;; joined.emplace(data_of(market_), spare, assignment.form.constraints.layout())) {
            Result result =
                attempt({target, assignment.forms, joined ? *joined : assignment.form, own}, own, workers, turn,
                        [&](const Attempt& ended, Result& found) { is_broken = ended.join_broken(spare, found); });
            if (!is_broken) { return result; }
        }
    };
    if (Target least = assignment.target; least.risk_slack) {
        least.objective = Objective::variance;
        least.risk_slack = least.risk_aversion = std::nullopt;
        solved(least, search::with_usual_work(options));
    }
    Options brief = search::with_usual_work(options);
    brief.effort *= tuning::spare::effort;
    Result result = solved(assignment.target, brief);
    const bool is_proven = result.status == Status::optimal || result.status == Status::infeasible;
    const bool is_near_enough = result.gap <= tuning::spare::negligible_gap && !search::wants_more(options);
    if (!(is_proven || is_near_enough)) {
        result = solved(assignment.target, options);
    } else if (options.explain || options.certify || options.trace) { // of the same answer
        Options told = options;
        told.effort = brief.effort;
        result = solved(assignment.target, told);
    }
    if (result.has_portfolio() && model::has_soft_limits(assignment.forms->limits())) {
        result.penalties = result.penalties.value_or(0);
    }
    if (result.status == Status::infeasible && spare.has_capped_members()) {
        Forms::Form form(data_of(market_), assignment.form.spare->with_members_uncapped(),
                         assignment.form.constraints.layout());
        Result named = solve_assignment({assignment.target, assignment.forms, form, options}, options, workers, turn);
        if (named.status == Status::infeasible) { return named; }
        result.message = "the other limits cannot be met together with the caps of the groups";
    } else if (result.status == Status::infeasible && !spare.are_moderate() && !spare.mandate().sums.empty()) {
        std::vector<std::string> names(spare.mandate().sums.size());
        std::ranges::transform(spare.mandate().sums, names.begin(), &model::SumLimit::name);
        result.message = "the other limits cannot be met together with those of " + model::listed(names);
    }
    return result;
}

Result Session::attempt(const Assignment& assignment, const Options& options, cpu::Workers& workers, Turn& turn,
                        const std::function<void(const Attempt&, Result&)>& look) {
    const auto run_on = [&](kernels::Executor& executor) {
        Attempt own(assignment, {options, covariance_, workers, executor, turn.clock}, turn);
        Result result = own.run();
        if (look) { look(own, result); }
        return result;
    };
    const model::Constraints& constraints = assignment.form.constraints;
    cpu::CpuExecutor own(constraints.view(), covariance_, workers);
    if (!cards_.empty() && !card_given_up_) {
        const auto sharers = static_cast<int>(std::min<std::size_t>(cases_, concurrency()) / cards_.size());
        AssistedCard card(cards_[next_card_++ % cards_.size()], own, turn,
                          {std::max(sharers, 1), options.chains.has_value(),
                           &constraints != first_form_ ? &constraints.view() : nullptr});
        Result result = run_on(card);
        if (!result.device_failed || options_.device != "auto") { return result; }
        give_up_card(result.message);
    }
    return run_on(own);
}

/// Says why a result has no portfolio.
void Session::diagnose(const Assignment& assignment, Result& result, cpu::Workers& workers, Turn& turn) {
    if (result.has_portfolio() || !result.message.empty()) { return; }
    const model::Constraints& constraints = assignment.form.constraints;
    cpu::CpuExecutor executor(constraints.view(), covariance_, workers);
    const search::Context context{assignment.options, covariance_, workers, executor, turn.clock};
    search::Oracle oracle(context, data_of(market_));
    search::Request request{assignment.forms->whole_limits(), assignment.target};
    if (assignment.form.spare && !assignment.form.spare->are_moderate()) { // they are not at fault, or it has been said
        request.limits.groups.clear();
        request.limits.exposures.clear();
    }
    if (result.status == Status::infeasible) {
        result.message = why_infeasible({constraints, assignment.target}, without_slack(request), oracle);
        return;
    }
    result.message = "no portfolio was found, and none is proven impossible; try `prove`, or a longer `time_limit`";
    if (constraints.mandate().has_steps && !assignment.target.risk_slack) {
        const std::string budget = search::nearest_budget(request, data_of(market_), oracle);
        result.message += budget.empty() ? "" : ". Whole shares may not meet the budget. This works: " + budget;
    }
}

} // namespace sparsefolio::study
