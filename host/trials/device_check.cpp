#include "host/trials/device_check.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/device/devices.hpp"
#include "host/market/synthetic.hpp"
#include "host/search/bound/markowitz.hpp"
#include "host/search/heuristics/basin_hopping.hpp"
#include "host/trials/case_check.hpp"

namespace sparsefolio::trials {

namespace {

using namespace kernels;

enum class Mandate : std::uint8_t { none, groups, rebalance };

struct Trial {
    const char* name;
    int assets;
    int periods;
    Estimator estimator;
    Mandate mandate;
    int max_assets; // zero for descents under a cap
};

constexpr std::array trials{
    Trial{"descent, 60 assets, dense", 60, 120, Estimator::sample, Mandate::none, 0},
    Trial{"descent, 3100 assets, factors", 3100, 24, Estimator::sample, Mandate::none, 0},
    Trial{"descent, 200 assets, groups", 200, 60, Estimator::ledoit_wolf, Mandate::groups, 0},
    Trial{"exchange, 60 assets, dense", 60, 120, Estimator::sample, Mandate::none, 6},
    Trial{"exchange, 3100 assets, factors", 3100, 40, Estimator::ledoit_wolf, Mandate::none, 4},
    Trial{"exchange, 200 assets, groups", 200, 60, Estimator::ledoit_wolf, Mandate::groups, 12},
    Trial{"descent, 40 assets, rebalance", 40, 80, Estimator::sample, Mandate::rebalance, 0},
    Trial{"exchange, 40 assets, rebalance", 40, 80, Estimator::sample, Mandate::rebalance, 6},
};

Limits limits_of(const Trial& trial) {
    if (trial.mandate == Mandate::none) { return {}; }
    if (trial.mandate == Mandate::rebalance) {
        Limits limits{.max_short = 0.1, .trade_cost = 1e-4};
        for (int j = 0; j < 8; ++j) { limits.holdings.push_back({model::SyntheticMarket::name_of(j), 0.125}); }
        return limits;
    }
    Limits limits{.max_weight = 0.15, .groups = {{.name = "A", .min = 0.2}, {.name = "B", .max = 0.05}}};
    for (int j = 0; j < trial.assets; ++j) {
        const int sector = model::SyntheticMarket::sector_of(j);
        if (sector < 2) { limits.groups[sector].assets.push_back(model::SyntheticMarket::name_of(j)); }
    }
    return limits;
}

std::vector<Job> jobs_for(const model::Problem& problem, const Portfolio& anchor, int chains) {
    std::vector<Job> jobs;
    for (int chain = 0; chain < chains; ++chain) {
        const Key key = derive(0, chain);
        const bool hops = problem.minimised && chain % 2 == 1;
        Job job = hops ? search::perturbed(anchor, problem.constraints.view(), key) : Job{.current = anchor};
        job.chain.order = {.task = problem.minimised ? Task::descend : Task::exchange,
                           .rows = problem.rows,
                           .goal = problem.goal,
                           .key = key,
                           .random_share = hops ? 0.0 : 1.0,
                           .counts = problem.counts,
                           .candidates = 48,
                           .moves = 6,
                           .kicks = 2};
        jobs.push_back(std::move(job));
    }
    return jobs;
}

double timed_run(const search::Context& context, const model::Problem& problem, std::vector<Job>& jobs) {
    const search::Stopwatch clock;
    search::BatchRunner(context, problem).run(jobs, [] { return false; });
    return clock.seconds();
}

Comparison compare(const cuda::Card& card, const Trial& trial, int chains) {
    const Market market = Market::from_returns(model::SyntheticMarket(trial.assets, 1).history(trial.periods),
                                               {.estimator = trial.estimator});
    const Limits limits = limits_of(trial);
    const Target target{.min_return = 0.002};
    const model::Constraints constraints(data_of(market), limits, model::layout_for(target, limits));
    const Options options;
    cpu::Workers workers(1);
    cpu::CovarianceCache covariance(data_of(market).covariance);
    cpu::CpuExecutor cpu(constraints.view(), covariance, workers);
    const std::unique_ptr<Executor> device =
        device::cuda_module().make_executor(card, constraints.view(covariance.for_search(workers)));
    search::Stopwatch clock;
    const search::Context on_cpu{options, covariance, workers, cpu, clock};

    model::Problem problem(constraints, target);
    const search::Root root = search::solve_markowitz(on_cpu, problem, {problem, options, clock});
    const search::Root::Stage& anchor = root.stages.front();
    if (trial.max_assets > 0) {
        problem.counts.moved.most = trial.max_assets;
    } else {
        problem.minimised = kernels::moved_count;
        problem.goal.cap = 1.2 * anchor.merit + 0.01;
    }
    std::vector<Job> expected = jobs_for(problem, anchor.portfolio, chains);
    std::vector<Job> found = expected;
    Comparison comparison{.problem = trial.name,
                          .chains = chains,
                          .cpu_seconds = timed_run(on_cpu, problem, expected),
                          .card_seconds = timed_run({options, covariance, workers, *device, clock}, problem, found)};
    for (int chain = 0; chain < chains; ++chain) {
        const bool valid = found[chain].chain.phase == Phase::done && problem.check(found[chain].current);
        comparison.valid += valid ? 1 : 0;
        comparison.equal +=
            valid && std::ranges::is_permutation(found[chain].current.assets, expected[chain].current.assets) ? 1 : 0;
    }
    return comparison;
}

} // namespace

std::vector<Comparison> compare_with_cpu(const cuda::Card& card, int chains,
                                         const std::function<void(const Comparison&)>& show) {
    std::vector<Comparison> comparisons;
    for (const Trial& trial : trials) { show(comparisons.emplace_back(compare(card, trial, chains))); }
    for (const Comparison& cases : compare_cases_with_cpu(card, chains)) { show(comparisons.emplace_back(cases)); }
    return comparisons;
}

} // namespace sparsefolio::trials
