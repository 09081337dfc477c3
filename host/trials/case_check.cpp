#include "host/trials/case_check.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/device/devices.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/search/schedule/opening.hpp"

#include <deque>

namespace sparsefolio::trials {

namespace {

using namespace kernels;

struct Request {
    Target target;
    Limits limits;
};

/// With the kernel's curved pieces and a soft row.
void put_on_a_desk(Request& request, const std::vector<std::string>& names) {
    request.target.risk_aversion = 20;
    request.limits.impact = 0.01;
    request.limits.groups = {{.name = "soft",
                              .assets = {names.begin(), names.begin() + std::ssize(names) / 2},
                              .max = 0.1,
                              .penalty = 0.002}};
}

Comparison compare(const cuda::Card& card, const char* name, const Market& given,
                   const std::vector<Request>& requests) {
    // Enough for the root, the guided search, the searches on steps and a few nodes.
    const Options options{.effort = 0.01};
    const model::MarketData& market = data_of(given);
    cpu::Workers workers(1);
    cpu::CovarianceCache covariance(market.covariance);
    search::Stopwatch clock;
    std::deque<model::Constraints> forms;
    std::deque<model::Problem> problems;
    std::vector<CaseJob> expected;
    for (const auto& [target, limits] : requests) {
        const model::Problem& problem =
            problems.emplace_back(forms.emplace_back(market, limits, model::layout_for(target, limits)), target);
        cpu::CpuExecutor cpu(forms.back().view(), covariance, workers);
        CaseJob& job = expected.emplace_back(search::opening_job({options, covariance, workers, cpu, clock}, problem,
                                                                 {problem, options, clock}, nullptr));
        job.order.lists_all = !limits.benchmark_weights.empty() && limits.account;
        job.order.least_gap_to_anneal = 0;
    }
    std::vector<CaseJob> found = expected;
    const auto seconds_of = [](Executor& executor, std::vector<CaseJob>& jobs) {
        std::vector<CaseJob*> batch(jobs.size());
        std::ranges::transform(jobs, batch.begin(), [](CaseJob& job) { return &job; });
        const search::Stopwatch own;
        executor.run_cases(batch, [] { return false; }, infinity);
        return own.seconds();
    };
    cpu::CpuExecutor cpu(forms.front().view(), covariance, workers);
    Comparison comparison{.problem = name,
                          .chains = static_cast<int>(found.size()),
                          .cpu_seconds = seconds_of(cpu, expected),
                          .card_seconds =
                              seconds_of(*device::cuda_module().make_executor(card, forms.front().view()), found)};
    for (std::size_t i = 0; i < found.size(); ++i) {
        const Standing& own = found[i].end.best;
        const Standing& other = expected[i].end.best;
        const double noise = 1e-6 * std::abs(other.merit);
        const bool is_valid =
            found[i].end.improved && problems[i].check(found[i].portfolio) && own.lower_bound <= other.merit + noise;
        // Rounding may send a search another way, but not far beside the gap.
        const double leeway = (other.merit - other.lower_bound) / 2 + noise;
        comparison.valid += is_valid ? 1 : 0;
        comparison.equal +=
            is_valid && own.merit <= other.merit + leeway && own.lower_bound >= other.lower_bound - leeway ? 1 : 0;
    }
    return comparison;
}

} // namespace

std::vector<Comparison> compare_cases_with_cpu(const cuda::Card& card, int cases) {
    const model::SyntheticAccounts book(140);
    std::vector<Request> accounts;
    std::vector<Request> trackers;
    for (const model::Case& each : model::SyntheticAccounts::cases(cases)) {
        std::vector<std::string> warnings;
        accounts.push_back({each.target, book.limits().of(each, warnings).named(book.market().names())});
        trackers.push_back(
            {{.max_assets = 10 + static_cast<int>(trackers.size())}, {.benchmark_weights = book.index()}});
        if (trackers.size() % 2 == 0) { put_on_a_desk(trackers.back(), book.market().names()); }
    }
    return {compare(card, "cases, 140 assets, accounts", book.market(), accounts),
            compare(card, "cases, 140 assets, tracking", book.market(), trackers)};
}

} // namespace sparsefolio::trials
