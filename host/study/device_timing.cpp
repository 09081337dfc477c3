#include "host/study/device_timing.hpp"

#include "host/cpu/workers.hpp"
#include "host/model/synthetic.hpp"
#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio::study {

std::vector<Timing> time_against_cpu(const cuda::Card& card, int most_assets, double start_up_seconds) {
    constexpr double patience = 30; // seconds
    constexpr std::array<std::pair<int, double>, 6> assets_and_efforts{
        {{device::least_timed_size, 1}, {2000, 1}, {2000, 10}, {5000, 10}, {20'000, 4}, {50'000, 10}}};
    std::vector<Timing> timings;
    for (const auto& [assets, effort] : assets_and_efforts) {
        if (assets > most_assets) { break; }
        const Market market = Market::from_returns(model::SyntheticMarket(assets, 1).history(260));
        const Target target{.max_assets = 20};
        const Result on_cpu =
            solve(market, target, {}, {.effort = effort, .time_limit = patience, .device = "cpu", .stop_early = true});
        const Result on_card = solve(market, target, {},
                                     {.effort = effort,
                                      .time_limit = on_cpu.seconds,
                                      .device = "cuda:" + std::to_string(card.ordinal),
                                      .stop_early = true});
        if (on_card.device_failed) { throw std::runtime_error(on_card.message); }
        timings.push_back({{assets, effort, cpu::available_cores()},
                           on_cpu.seconds,
                           on_card.seconds + start_up_seconds,
                           on_card.variance / on_cpu.variance - 1});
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
