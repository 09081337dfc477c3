#include "host/study/session.hpp"

#include "host/bound/dual_node.hpp"
#include "host/cpu/cpu_executor.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/diagnosis/diagnosis.hpp"
#include "host/schedule/methods.hpp"
#include "host/study/advice.hpp"
#include "host/study/assisted_card.hpp"
#include "host/study/outcome.hpp"
#include "host/study/risk_slack.hpp"

namespace sparsefolio::study {

namespace {

constexpr int most_cases_in_flight = 128;
constexpr int chains_of_a_case = 8;

void require(bool holds, const char* message) {
    if (!holds) { throw InputError(message); }
}

/// The paper's method minimises a count over a convex set.
void validate_for_papers_method(const Options& options, const Limits& limits, const Target& target) {
    const auto refuse = [](bool used, const std::string& what) {
        if (used) {
            throw InputError("`method` mbh is the paper's method, which cannot honour " + what + "; use `method` auto");
        }
    };
    refuse(!limits.require.empty(), "`require`");
    refuse(limits.min_weight > 0, "`min_weight`");
    refuse(
        std::ranges::any_of(limits.asset_limits, [](const AssetLimit& own) { return own.min_weight.value_or(0) > 0; }),
        "a minimum weight in `asset_limits`");
    refuse(limits.large_weight.has_value(), "`large_weight`");
    refuse(limits.min_trade > 0, "`min_trade`");
    refuse(limits.whole_shares, "`whole_shares`");
    refuse(limits.trade_fee > 0, "`trade_fee`");
    refuse(limits.tax_rate.has_value(), "`tax_rate`");
    refuse(target.max_assets.has_value(), "`max_assets`");
    refuse(target.min_assets.has_value(), "`min_assets`");
    refuse(
        std::ranges::any_of(limits.groups, [](const Group& group) { return group.min_assets > 0 || group.max_assets; }),
        "a count in `group_limits`");
    refuse(target.max_trades.has_value(), "`max_trades`");
    refuse(options.prove, "`prove`");
    refuse(options.gap.has_value(), "`gap`");
    refuse(options.absolute_gap.has_value(), "`absolute_gap`");
}

[[noreturn]] void refuse_size() {
    throw CaseError("this needs a portfolio of more than " + std::to_string(search::max_support) +
                    " assets, which is the solver's limit; allow more risk, or give `max_assets`");
}

/// A relaxation that is too large to solve still gives a start for a sparse portfolio, if it meets the cap.
bool can_do_without_optimum(const search::Root& root, const model::Problem& problem) {
    return !root.stages.empty() && root.stages.back().merit <= problem.goal.cap &&
           (problem.minimised || problem.counts.moved.most <= search::max_support);
}

/// An active portfolio may be tiny. Any other with so little risk beside a typical asset's has only rounding.
bool is_riskless(const model::Problem& problem, const model::Figures& figures) {
    return figures.variance <= (problem.constraints.is_relative() ? 0 : kernels::tolerance::zero_variance);
}

/// Its solve is mostly the perspective bound's, which a card does not speed up.
bool is_factor_model(const kernels::ModelView& model) {
    return model.covariance.rank < search::few_factors && search::has_own_diagonal(model);
}

} // namespace

void validate(const Options& options, const Limits& limits, const Target& target) {
    model::validate(target, limits);
    require(options.effort > 0 && options.effort <= 1e6, "`effort` must be above 0 and at most 1000000");
    require(options.local_searches.value_or(1) > 0, "`local_searches` must be at least 1");
    require(options.patience > 0, "`patience` must be at least 1");
    require(options.chains.value_or(1) > 0 && options.chains.value_or(1) <= 100'000,
            "`chains` must be between 1 and 100000");
    require(options.threads.value_or(1) > 0 && options.threads.value_or(1) <= 1024,
            "`threads` must be between 1 and 1024");
    require(options.time_limit.value_or(1) > 0, "`time_limit` must be above zero");
    require(options.gap.value_or(0) >= 0 && options.gap.value_or(0) < 1,
            "`gap` must be at least 0 and below 100%; write 1% or 0.01");
    require(options.absolute_gap.value_or(0) >= 0 && options.absolute_gap.value_or(0) < model::largest_input,
            "`absolute_gap` must be a number that is at least 0");
    if (options.method == Method::mbh) { validate_for_papers_method(options, limits, target); }
}

Session::Session(Market market, Limits limits, Options options, const std::optional<Target>& first, std::size_t cases,
                 int preferred_card)
    : market_(std::move(market)), limits_(std::move(limits)), options_(std::move(options)), cases_(cases),
      covariance_(data_of(market_).covariance) {
    validate(options_, limits_, first.value_or(Target{}));
    cpu::kernel_set();
    Form& form = first ? form_for(*first) : form_in({});

    const double effort = options_.local_searches
                              ? static_cast<double>(*options_.local_searches) / search::papers_local_searches
                              : options_.effort;
    device::Workload workload{data_of(market_).assets(), static_cast<double>(cases) * effort, threads(),
                              device::kind_of(options_.method == Method::mbh, cases > 1)};
    if (options_.method == Method::automatic && is_factor_model(form.constraints.view())) { workload.solves = 0; }
    device::CardChoice choice = device::choose_cards(options_.device, workload, preferred_card);
    cards_ = std::move(choice.cards);
    cards_.resize(std::min(cards_.size(), std::max<std::size_t>(cases, 1)));
    if (!choice.fault.empty()) { give_up_card(choice.fault); }
    load_cards(form);
}

Session::Form& Session::form_for(const Target& target) {
    model::validate(target, data_of(market_));
    return form_in(model::Problem(form_in(model::layout_for(target, limits_)).constraints, target).accurate_layout());
}

Session::Form& Session::form_in(model::Layout layout) {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<Form>& form = forms_[layout];
    if (!form) { form = std::make_unique<Form>(market_, limits_, layout); }
    return *form;
}

void Session::load_cards(Form& form) {
    const std::scoped_lock lock(mutex_);
    if (cards_.empty() || card_given_up_ || !form.cards.empty()) { return; }
    cpu::Workers workers(threads());
    const kernels::ModelView model = form.constraints.view(covariance_.for_search(workers));
    int concurrency = 0;
    for (const cuda::Card& card : cards_) {
        try {
            form.cards.emplace_back(device::cuda_module().make_executor(card, model));
        } catch (const kernels::DeviceFailure& failure) {
            if (options_.device != "auto") { throw; }
            give_up_card(failure.what());
            return;
        }
        concurrency += std::clamp(form.cards.back().width() / chains_of_a_case, 2, most_cases_in_flight);
    }
    if (!card_concurrency_) { card_concurrency_ = concurrency; }
}

void Session::give_up_card(const std::string& cause) {
    const std::scoped_lock lock(mutex_);
    if (!card_given_up_) { card_fault_ = "the GPU cannot be used, so the CPU went on alone: " + cause; }
    card_given_up_ = true;
}

Result Session::solve(const Target& target, cpu::Workers& workers, search::Stopwatch& clock) {
    validate(options_, limits_, target);
    Form& form = form_for(target);
    load_cards(form);
    cpu::CpuExecutor own(form.constraints, covariance_, workers);
    if (!form.cards.empty() && !card_given_up_) {
        const auto sharers = static_cast<int>(std::min<std::size_t>(cases_, concurrency()) / form.cards.size());
        AssistedCard card(form.cards[next_card_++ % form.cards.size()], own, clock, std::max(sharers, 1),
                          options_.chains.has_value());
        Result result = solve_on(card, form, target, workers, clock);
        if (!result.device_failed || options_.device != "auto") { return result; }
        give_up_card(result.message);
    }
    Result result = solve_on(own, form, target, workers, clock);
    if (card_given_up_) { result.warnings.push_back(card_fault_); }
    return result;
}

Result Session::solve_on(kernels::Executor& executor, Form& form, const Target& target, cpu::Workers& workers,
                         search::Stopwatch& clock) {
    const search::Context context{options_, covariance_, workers, executor, clock};
    model::Problem problem(form.constraints, target);
    search::Incumbent incumbent(problem, options_, clock);
    std::shared_ptr<const search::Root> root;
    std::string failure;
    if (!incumbent.settled()) {
        root = form.roots.get(context, problem, incumbent, target.risk_slack.has_value());
        const bool needs_optimum =
            target.risk_slack || (problem.objective == Objective::variance && problem.is_convex());
        if (root->too_large &&
            (needs_optimum || (!model::is_maximised(problem.objective) && !can_do_without_optimum(*root, problem)))) {
            refuse_size();
        }
        try {
            if (!target.risk_slack || cap_by_slack(context, *root, *target.risk_slack, problem, incumbent)) {
                const bool too_large = search::run_method(context, problem, *root, incumbent);
                if (too_large && !incumbent.settled() && (problem.is_convex() || !incumbent.found()) &&
                    !incumbent.out_of_time()) {
                    refuse_size();
                }
            }
        } catch (const kernels::DeviceFailure& error) { failure = executor.name() + " failed: " + error.what(); }
    }
    if (problem.objective == Objective::sharpe && incumbent.found() && is_riskless(problem, incumbent.figures())) {
        throw CaseError(
            "the Sharpe ratio has no best value, because a portfolio with no risk beats the risk-free rate. That "
            "happens with a riskless asset, or more assets than periods; give `risk_free`, or try `estimator` factor");
    }

    Result result = describe(problem, incumbent, root.get());
    result.device = executor.name();
    result.device_failed = !failure.empty();
    result.seed = options_.seed;
    result.warnings = advice_on(problem, target, limits_, result);
    if (result.device_failed) {
        result.message = failure;
    } else if (result.status == Status::infeasible) {
        result.message = explain(context, problem, target);
    } else if (result.status == Status::unknown) {
        result.message = "no portfolio was found, and none is proven impossible; try `prove`, or a longer `time_limit`";
    }
    result.seconds = incumbent.seconds();
    return result;
}

std::string Session::explain(const search::Context& context, const model::Problem& problem, Target target) const {
    // The least variance always meets a slack, so that is never at fault, unless it leaves no Sharpe ratio.
    target.objective = model::objective_of(target);
    target.risk_slack = {};
    search::Oracle oracle(context, data_of(market_));
    const search::Request request{limits_, target};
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

} // namespace sparsefolio::study
