#include "host/study/device_timing.hpp"

#include "host/cpu/workers.hpp"
#include "host/model/synthetic.hpp"
#include "host/schedule/methods.hpp"
#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio::study {

namespace {

constexpr double patience = 30; // seconds

/// A sweep spends `solves` on cases, and a single solve on effort.
struct Size {
    int assets;
    int solves;
};
constexpr std::array solve_sizes{Size{device::least_timed_size, 1},
                                 Size{2000, 1},
                                 Size{2000, 10},
                                 Size{5000, 10},
                                 Size{20'000, 4},
                                 Size{50'000, 10}};
constexpr std::array sweep_sizes{Size{device::least_timed_size, 4},
                                 Size{2000, 4},
                                 Size{2000, 32},
                                 Size{2000, 128},
                                 Size{5000, 128},
                                 Size{20'000, 128}};

struct Run {
    double seconds = 0;
    double mean_value = kernels::infinity; ///< infinite if a case was left out
};

Run timed_run(const Market& market, device::Workload workload, const std::string& device, double most_seconds) {
    using enum device::RunKind;
    const bool is_mbh = workload.kind == mbh_solve || workload.kind == mbh_sweep;
    const bool is_sweep = workload.kind == sweep || workload.kind == mbh_sweep;
    std::vector<Target> cases(is_sweep ? static_cast<std::size_t>(workload.solves) : 1);
    for (std::size_t i = 0; i < cases.size(); ++i) {
        const double share = static_cast<double>(i) / static_cast<double>(cases.size());
        cases[i] =
            is_mbh ? Target{.max_variance = 1e-4 * (1 + share)} : Target{.min_return = 3e-3 * share, .max_assets = 20};
    }
    const double effort = is_sweep ? 1 : workload.solves;
    const search::Stopwatch clock;
    Options options{.effort = effort, .device = device, .interrupted = [&] { return clock.seconds() > most_seconds; }};
    if (is_mbh) {
        options.method = Method::mbh;
        options.local_searches = std::lround(effort * search::papers_local_searches);
    }
    const std::vector<Result> results = sparsefolio::sweep(market, cases, {}, options);
    Run run{.seconds = clock.seconds()};
    if (results.size() < cases.size()) { return run; }
    run.mean_value = 0;
    for (const Result& result : results) {
        if (result.has_portfolio()) { run.mean_value += result.value / static_cast<double>(cases.size()); }
    }
    return run;
}

} // namespace

std::vector<Timing> time_against_cpu(const cuda::Card& card, device::RunKind kind, int most_assets,
                                     double start_up_seconds) {
    const bool is_sweep = kind == device::RunKind::sweep || kind == device::RunKind::mbh_sweep;
    std::vector<Timing> timings;
    for (const auto& [assets, solves] : is_sweep ? sweep_sizes : solve_sizes) {
        if (assets > most_assets) { break; }
        const Market market = Market::from_returns(model::SyntheticMarket(assets, 1).history(260));
        const device::Workload workload{assets, 1.0 * solves, cpu::available_cores(), kind};
        const Run on_cpu = timed_run(market, workload, "cpu", patience);
        const Run on_card = timed_run(market, workload, "cuda:" + std::to_string(card.ordinal), on_cpu.seconds);
        const double excess = on_card.mean_value == on_cpu.mean_value ? 0 : on_card.mean_value / on_cpu.mean_value - 1;
        timings.push_back({workload, on_cpu.seconds, on_card.seconds + start_up_seconds, excess});
        if (on_cpu.seconds >= patience) { break; }
    }
    return timings;
}

double least_winning_size(const std::vector<Timing>& timings) {
    double least = kernels::infinity;
    for (const Timing& timing : timings) {
        least = timing.card_wins() ? std::min(least, timing.workload.size()) : kernels::infinity;
    }
    return least;
}

} // namespace sparsefolio::study
