#include "host/trials/device_timing.hpp"

#include "host/cpu/workers.hpp"
#include "host/market/synthetic.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/model/wording.hpp"
#include "host/search/schedule/schedule.hpp"
#include "host/study/sweep.hpp"

namespace sparsefolio::trials {

namespace {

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

constexpr std::array account_sizes{Size{device::least_timed_size, 64},
                                   Size{1000, 256},
                                   Size{1000, 1000},
                                   Size{3000, 1000},
                                   Size{3000, 3000},
                                   Size{10'000, 1000}};

/// The cases of one timing.
class Timed {
public:
    explicit Timed(device::Workload workload) {
        using enum device::RunKind;
        if (workload.kind == factor_sweep) {
            const model::SyntheticAccounts& accounts = accounts_.emplace(workload.assets);
            market_ = accounts.market();
            cases_ = model::SyntheticAccounts::cases(static_cast<int>(workload.solves));
            limits_ = accounts.limits();
            return;
        }
        market_ = Market::from_returns(model::SyntheticMarket(workload.assets, 1).history(260));
        const bool is_mbh = workload.kind == mbh_solve || workload.kind == mbh_sweep;
        cases_.resize(device::is_sweep(workload.kind) ? static_cast<std::size_t>(workload.solves) : 1);
        for (std::size_t i = 0; i < cases_.size(); ++i) {
            const double share = static_cast<double>(i) / static_cast<double>(cases_.size());
            cases_[i].target = is_mbh ? Target{.max_variance = 1e-4 * (1 + share)}
                                      : Target{.min_return = 3e-3 * share, .max_assets = 20};
        }
        options_.effort = device::is_sweep(workload.kind) ? 1 : workload.solves;
        if (is_mbh) {
            options_.method = Method::mbh;
            options_.local_searches = std::lround(options_.effort * search::papers_local_searches);
        }
    }

    struct Run {
        double seconds = 0;
        double mean_score = kernels::infinity; ///< the lower the better, and infinite if a case was left out
    };

    [[nodiscard]] Run run(const std::string& device, double most_seconds) const {
        const search::Stopwatch clock;
        Options options = options_;
        options.device = device;
        options.interrupted = [&] { return clock.seconds() > most_seconds; };
        const std::vector<Result> results = study::sweep(market_, cases_, limits_, options);
        Run run{.seconds = clock.seconds()};
        if (results.size() < cases_.size()) { return run; }
        run.mean_score = 0;
        for (const Result& result : results) {
            const double score = model::is_maximised(result.objective) ? -result.value : result.value;
            if (result.has_portfolio()) { run.mean_score += score / static_cast<double>(cases_.size()); }
        }
        return run;
    }

private:
    std::optional<model::SyntheticAccounts> accounts_;
    Market market_ = Market::from_names({"none yet"});
    std::vector<model::Case> cases_;
    model::CaseLimits limits_;
    Options options_;
};

} // namespace

double excess_of(double card_score, double cpu_score) {
    if (card_score == kernels::infinity) { return kernels::infinity; }
    if (cpu_score == kernels::infinity) { return -kernels::infinity; }
    return card_score == cpu_score ? 0 : (card_score - cpu_score) / std::max(std::abs(cpu_score), std::abs(card_score));
}

Timing time_against_cpu(const cuda::Card& card, device::Workload workload, TimingTerms terms) {
    const Timed timed(workload);
    const Timed::Run on_cpu = timed.run("cpu", terms.most_seconds);
    const Timed::Run on_card = timed.run("cuda:" + std::to_string(card.ordinal),
                                         std::min(terms.most_seconds, terms.most_ratio * on_cpu.seconds));
    return {workload, on_cpu.seconds, on_card.seconds + terms.start_up_seconds,
            excess_of(on_card.mean_score, on_cpu.mean_score)};
}

std::vector<Timing> time_rising_sizes(const cuda::Card& card, device::RunKind kind, int most_assets, TimingTerms terms,
                                      const std::function<void(const Timing&)>& show) {
    std::vector<Timing> timings;
    for (const auto& [assets, solves] :
         kind == device::RunKind::factor_sweep ? account_sizes : (device::is_sweep(kind) ? sweep_sizes : solve_sizes)) {
        if (assets > most_assets) { break; }
        show(timings.emplace_back(time_against_cpu(card, {assets, 1.0 * solves, cpu::available_cores(), kind}, terms)));
        if (timings.back().cpu_seconds >= terms.most_seconds) { break; }
    }
    return timings;
}

std::string verdict_of(const Timing& timing) {
    if (std::isinf(timing.excess)) { return timing.excess > 0 ? "card stopped" : "CPU stopped"; }
    return std::string("value ") + (timing.excess >= 0 ? "+" : "") +
           model::percent(std::round(1e4 * timing.excess) / 1e4);
}

double least_winning_size(const std::vector<Timing>& timings) {
    double least = kernels::infinity;
    for (const Timing& timing : timings) {
        least = timing.card_wins() ? std::min(least, timing.workload.size()) : kernels::infinity;
    }
    return least;
}

} // namespace sparsefolio::trials
