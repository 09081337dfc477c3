// Times one kind of run on card 0 beside all the cores:  bench_card_run KIND ASSETS SOLVES SECONDS
// SOLVES is a sweep's cases or a solve's effort, and each of the two runs is stopped after SECONDS.
#include "host/cpu/workers.hpp"
#include "host/device/devices.hpp"
#include "host/search/state/stopwatch.hpp"
#include "host/trials/device_timing.hpp"

#include <iostream>

int main(int count, char** words) try {
    using namespace sparsefolio;
    const std::vector<std::string> arguments(words + 1, words + count);
    const auto& names = device::run_kind_names;
    const auto* kind = arguments.size() == 4 ? std::ranges::find(names, arguments[0]) : names.end();
    if (kind == names.end()) { throw std::invalid_argument("give a kind of run, its assets, its solves and seconds"); }

    const search::Stopwatch clock;
    const cuda::Card card = device::find_cards().front();
    device::cuda_module().start(card);
    const double start_up = clock.seconds();
    const device::Workload workload{std::stoi(arguments[1]), std::stod(arguments[2]), cpu::available_cores(),
                                    static_cast<device::RunKind>(kind - names.begin())};
    const trials::Timing timing =
        trials::time_against_cpu(card, workload, {.most_seconds = std::stod(arguments[3]), .most_ratio = HUGE_VAL});
    std::cout << *kind << ", " << workload.assets << " assets, " << workload.solves << " solves: " << card.name << ' '
              << timing.card_seconds << " s after " << start_up << " s to start, " << workload.threads << " cores "
              << timing.cpu_seconds << " s; " << verdict_of(timing) << '\n';
} catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
}
