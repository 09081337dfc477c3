#include "host/device/devices.hpp"

#include "host/cli/commands.hpp"
#include "host/cli/json.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/cpu/workers.hpp"
#include "host/request/text/words.hpp"
#include "host/search/state/stopwatch.hpp"
#include "host/trials/device_check.hpp"
#include "host/trials/device_timing.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>

namespace sparsefolio::cli {

namespace {

std::string cpu_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) { return std::string(readers::trimmed(line.substr(line.find(':') + 1))); }
    }
    return "unknown CPU";
}

/// Lines go out as they come, so that a hang or a fault loses none before it.
class Report {
public:
    explicit Report(const Arguments& arguments) : arguments_(arguments) {
        if (arguments.output.empty()) { return; }
        file_.open(arguments.output);
        if (!file_) { readers::refuse("--output: {}: {}", arguments.output, std::strerror(errno)); }
    }

    void add(const std::string& line) {
        if (!arguments_.json) { print(line + "\n"); }
        if (file_.is_open() && !(file_ << line << '\n' << std::flush)) {
            throw std::system_error(errno, std::generic_category(), "--output: " + arguments_.output);
        }
    }

    /// All that there is on one device.
    void add_json(const Json& device) const {
        if (arguments_.json) { print(text_of(device) + "\n"); }
    }

private:
    const Arguments& arguments_;
    std::ofstream file_;
};

bool check(const cuda::Card& card, Report& report) {
    // Enough that rounding cannot send a quarter of them another way.
    const int chains = std::clamp(card.multiprocessors, 8, 32);
    const auto show = [&](const trials::Comparison& row) {
        report.add(fmt::format("  {:<4}  {:<32} {}/{} valid, {} equal to the CPU; {:.3f} s (one core {:.3f} s)",
                               row.passed() ? "ok" : "FAIL", row.problem, row.valid, row.chains, row.equal,
                               row.card_seconds, row.cpu_seconds));
    };
    return std::ranges::all_of(trials::compare_with_cpu(card, chains, show), &trials::Comparison::passed);
}

void tune(const cuda::Card& card, device::RunKind kind, int most_assets, double start_up_seconds, Report& report,
          Json& json) {
    const bool is_sweep = device::is_sweep(kind);
    const auto show = [&](const trials::Timing& row) {
        report.add(fmt::format("  {:<4}  {:<12} {:>5} assets, {} {:<3}  card {:.3f} s, CPU {:.3f} s; {}",
                               row.card_wins() ? "card" : "CPU", name_of(kind), row.workload.assets,
                               is_sweep ? "cases " : "effort", row.workload.solves, row.card_seconds, row.cpu_seconds,
                               verdict_of(row)));
        json["timings"].push_back({{"assets", row.workload.assets},
                                   {"effort", is_sweep ? 1 : row.workload.solves},
                                   {"card_seconds", row.card_seconds},
                                   {"cpu_seconds", row.cpu_seconds},
                                   {"kind", name_of(kind)},
                                   {"cases", is_sweep ? row.workload.solves : 1}});
    };
    const double least =
        trials::least_winning_size(trials::time_rising_sizes(card, kind, most_assets, {start_up_seconds}, show));
    report.add(fmt::format("  for {}, --device auto takes this card {}; saved in {}", name_of(kind),
                           std::isinf(least) ? "at no size" : fmt::format("from a size of {:.0f}", least),
                           device::save_tuning(card.name, cpu::available_cores(), kind, least).string()));
}

/// Returns whether the card is sound. One that is not is never tuned.
bool examine(const cuda::Card& card, const Arguments& arguments, double seconds_to_find, Report& report,
             Json& json) try {
    if (!arguments.check && !arguments.tune) { return true; }
    const search::Stopwatch clock;
    device::cuda_module().start(card);
    const double start_up_seconds = seconds_to_find + clock.seconds();
    report.add(fmt::format("  CUDA starts in {:.3f} s, which each timing of the card includes", start_up_seconds));
    if (arguments.check) {
        const bool passed = check(card, report);
        json["passed"] = passed;
        if (!passed) { return false; }
    }
    for (std::size_t kind = 0; arguments.tune && kind < device::run_kind_names.size(); ++kind) {
        tune(card, static_cast<device::RunKind>(kind), arguments.most_assets, start_up_seconds, report, json);
    }
    return true;
} catch (const std::runtime_error& error) {
    report.add(fmt::format("  FAIL  {}", error.what()));
    json["message"] = error.what();
    json["passed"] = false;
    return false;
}

} // namespace

Exit run_devices(const Arguments& arguments) {
    if (arguments.most_assets < device::least_timed_size) {
        readers::refuse("--assets: the smallest market that is timed has {}", device::least_timed_size);
    }
    Report report(arguments);
    report.add(fmt::format("sparsefolio {}\ncpu     {}, {} cores, {}", version(), cpu_name(), cpu::available_cores(),
                           cpu::kernel_set().name));
    report.add_json(
        {{"device", "cpu"}, {"name", cpu_name()}, {"cores", cpu::available_cores()}, {"simd", cpu::kernel_set().name}});
    std::vector<cuda::Card> cards;
    const search::Stopwatch clock;
    bool passed = true;
    try {
        cards = device::find_cards();
    } catch (const std::runtime_error& error) {
        const bool examines = arguments.check || arguments.tune;
        passed = !examines || dynamic_cast<const device::NoCard*>(&error) != nullptr;
        const std::string text = fmt::format("cuda    {}{}: {}", passed ? "none" : "FAIL",
                                             examines ? ", so nothing was checked" : "", error.what());
        if (arguments.json) { tell(text); }
        report.add(text);
    }
    const double seconds_to_find = clock.seconds();
    for (const cuda::Card& card : cards) {
        const std::string device = fmt::format("cuda:{}", card.ordinal);
        report.add(fmt::format("{}  {}, sm_{}{}, {} multiprocessors, {} MiB, {} KiB shared; driver {}, runtime {}",
                               device, card.name, card.major, card.minor, card.multiprocessors, card.memory >> 20U,
                               card.shared_memory_per_block >> 10U, cuda::version_text(card.driver_version),
                               cuda::version_text(card.runtime_version)));
        Json json{{"device", device}, {"name", card.name}, {"cores", card.multiprocessors}, {"memory", card.memory}};
        passed = examine(card, arguments, seconds_to_find, report, json) && passed;
        report.add_json(json);
    }
    return passed ? Exit::success : Exit::failure;
}

} // namespace sparsefolio::cli
