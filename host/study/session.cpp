#include "host/study/session.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/model/wording.hpp"
#include "host/search/devices.hpp"
#include "host/search/diagnosis.hpp"
#include "host/search/methods.hpp"
#include "host/study/out_of_sample.hpp"
#include "host/study/shared_executor.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::study {

namespace {

constexpr int most_cases_in_flight = 128;
constexpr int chains_of_a_case = 8;

void require(bool holds, const std::string& message) {
    if (!holds) { throw InputError(message); }
}

/// Turns --risk-slack into a cap. Under a minimum weight the least variance takes a search of its own.
void cap_by_slack(const search::Context& context, const search::Root& root, double slack, model::Problem& problem,
                  search::Standing& standing, search::Clock::time_point start) {
    Options unproven = context.options;
    unproven.prove = false;
    unproven.progress = nullptr;
    const model::Problem plain = problem.least_variance();
    search::Standing least(plain, unproven, start);
    search::run_method({unproven, context.covariance, context.workers, context.executor}, plain, root, least);
    if (least.status() == Status::infeasible) { standing.prove(kernels::infinity); }
    const double variance = least.found() ? least.figures().variance : root.stages.back().merit;
    require(variance > 1e-12,
            "the least variance is zero, so --risk-slack means nothing. That happens with a riskless asset, or far "
            "more assets than periods; give --max-volatility, or try --estimator ledoit-wolf");
    problem.goal.cap = std::min(variance * (1 + slack), 1e12);
    standing.offer(least.best());
}

Result describe(const model::Problem& problem, const search::Standing& standing, const search::Root* root) {
    const model::MarketData& market = problem.constraints.market();
    const model::Portfolio& best = standing.best();
    Result result{.status = standing.status(),
                  .local_searches = standing.local_searches(),
                  .seconds_to_best = standing.seconds_to_best()};
    if (result.status != Status::infeasible) { result.lower_bound = problem.reported(standing.lower_bound()); }
    if (root != nullptr && root->complete) {
        const model::Portfolio& markowitz = root->stages.back().portfolio;
        result.markowitz = {markowitz.size(), market.covariance.variance(markowitz),
                            score_out_of_sample(market, markowitz)};
    }
    if (!standing.found()) { return result; }
    for (int i = 0; i < best.size(); ++i) { result.weights.push_back({market.names[best.assets[i]], best.weights[i]}); }
    std::ranges::stable_sort(result.weights, std::greater(), &Holding::weight);
    result.expected_return = market.expected_return(best);
    result.variance = market.covariance.variance(best);
    result.out_of_sample = score_out_of_sample(market, best);
    if (!problem.minimised) { result.lower_bound = std::min(result.lower_bound, result.variance); }
    return result;
}

} // namespace

void validate(const Options& options, const Limits& limits, const Target& target) {
    model::validate(target);
    require(options.effort > 0 && options.effort <= 1e6, "--effort must be above 0 and at most 1000000");
    require(options.local_searches.value_or(1) > 0, "--local-searches must be at least 1");
    require(options.patience > 0, "--patience must be at least 1");
    require(options.chains.value_or(1) > 0 && options.chains.value_or(1) <= 100'000,
            "--chains must be between 1 and 100000");
    require(options.threads.value_or(1) > 0 && options.threads.value_or(1) <= 1024,
            "--threads must be between 1 and 1024");
    require(options.time_limit.value_or(1) > 0, "--time-limit must be above zero");
    if (options.method != Method::mbh) { return; }
    const auto refuse = [](bool used, const std::string& flag) {
        require(!used, "--method mbh is the paper's method, which cannot honour " + flag + "; use --method auto");
    };
    refuse(!limits.require.empty(), "--require");
    refuse(limits.min_weight > 0, "--min-weight");
    refuse(target.max_assets.has_value(), "--max-assets");
    refuse(options.prove, "--prove");
}

Session::Session(Market market, const Limits& limits, Options options, std::size_t cases, int preferred_card)
    : market_(std::move(market)), options_(std::move(options)), limits_(limits), constraints_(data_of(market_), limits),
      covariance_(data_of(market_).covariance) {
    validate(options_, limits, {});
    const double effort =
        options_.local_searches ? static_cast<double>(*options_.local_searches) / 500 : options_.effort;
    const double size = constraints_.market().assets() * std::sqrt(static_cast<double>(cases) * effort);
    const std::optional<cuda::Card> card = search::choose_card(options_.device, size, preferred_card);
    if (!card) { return; }
    cpu::Workers workers(threads());
    card_ = search::cuda_module().make_executor(*card, constraints_.view(covariance_.for_search(workers)));
    if (cases > 1) {
        card_concurrency_ = std::clamp(card_->width() / chains_of_a_case, 2, most_cases_in_flight);
        card_ = std::make_unique<SharedExecutor>(std::move(card_));
    }
}

int Session::concurrency() const { return card_ ? card_concurrency_ : threads(); }

std::shared_ptr<const search::Root> Session::solve_root(const search::Context& context, const Target& target,
                                                        const model::Problem& problem,
                                                        const search::Standing& standing) {
    std::shared_ptr<const search::Root> root = roots_.get(context, problem, standing);
    const double least = root->stages.empty() ? kernels::infinity : root->stages.back().merit;
    const bool good_enough = problem.minimised
                                 ? least <= problem.goal.cap
                                 : least < kernels::infinity && problem.counts.most.off_home <= search::max_support;
    require(!root->too_large || (good_enough && !target.risk_slack),
            "this needs a portfolio of more than " + std::to_string(search::max_support) +
                " assets, which is the solver's limit; allow more risk, or give --max-assets");
    return root;
}

Result Session::solve(const Target& target, cpu::Workers& workers, search::Clock::time_point start) {
    validate(options_, limits_, target);
    cpu::CpuExecutor own(constraints_, covariance_, workers);
    const search::Context context{options_, covariance_, workers, card_ ? *card_ : own};
    model::Problem problem(constraints_, target);
    search::Standing standing(problem, options_, start);
    std::shared_ptr<const search::Root> root;
    std::string failure;
    if (standing.status() == Status::unknown) {
        root = solve_root(context, target, problem, standing);
        try {
            if (target.risk_slack && !root->stages.empty()) {
                cap_by_slack(context, *root, *target.risk_slack, problem, standing, start);
            }
            search::run_method(context, problem, *root, standing);
        } catch (const std::runtime_error& error) { failure = context.executor.name() + " failed: " + error.what(); }
    }

    Result result = describe(problem, standing, root.get());
    result.device = context.executor.name();
    result.device_failed = !failure.empty();
    result.seed = options_.seed;
    if (result.device_failed) {
        result.message = failure;
    } else if (result.status == Status::infeasible) {
        Target resolved = target;
        if (target.risk_slack && problem.goal.cap < kernels::infinity) {
            resolved.max_variance = problem.goal.cap * problem.variance_scale() * model::target_periods(target);
        }
        resolved.risk_slack = {};
        result.message = search::diagnose(context, constraints_, limits_, resolved, start);
    } else if (result.status == Status::unknown) {
        result.message = "no portfolio was found, and none is proven impossible; try --prove, or a longer --time-limit";
    }
    result.seconds = standing.seconds();
    return result;
}

} // namespace sparsefolio::study
