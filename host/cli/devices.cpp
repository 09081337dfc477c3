#include "host/device/devices.hpp"

#include "host/cli/commands.hpp"
#include "host/cli/json.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/cpu/workers.hpp"
#include "host/request/words.hpp"
#include "host/study/device_check.hpp"
#include "host/study/device_timing.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>

namespace sparsefolio::cli {

namespace {

constexpr int chains_to_compare = 8;

std::string cpu_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) { return std::string(readers::trimmed(line.substr(line.find(':') + 1))); }
    }
    return "unknown CPU";
}

/// These two add to the card's text and JSON.
bool check(const cuda::Card& card, std::string& text, Json& json) {
    bool passed = true;
    for (const study::Comparison& row : study::compare_with_cpu(card, chains_to_compare)) {
        text += fmt::format("  {:<4}  {:<32} {}/{} valid, {} equal to the CPU; {:.3f} s (one core {:.3f} s)\n",
                            row.passed() ? "ok" : "FAIL", row.problem, row.valid, row.chains, row.equal,
                            row.card_seconds, row.cpu_seconds);
        passed = passed && row.passed();
    }
    json["passed"] = passed;
    return passed;
}

void tune(const cuda::Card& card, device::RunKind kind, int most_assets, double start_up_seconds, std::string& text,
          Json& json) {
    const std::vector<study::Timing> timings = study::time_against_cpu(card, kind, most_assets, start_up_seconds);
    const bool is_sweep = device::is_sweep(kind);
    for (const study::Timing& row : timings) {
        text += fmt::format("  {:<4}  {:<12} {:>5} assets, {} {:<3}  card {:.3f} s, CPU {:.3f} s; {}\n",
                            row.card_wins() ? "card" : "CPU", name_of(kind), row.workload.assets,
                            is_sweep ? "cases " : "effort", row.workload.solves, row.card_seconds, row.cpu_seconds,
                            std::isinf(row.excess) ? "card stopped" : fmt::format("value {:+.2f}%", 100 * row.excess));
        json["timings"].push_back({{"assets", row.workload.assets},
                                   {"effort", is_sweep ? 1 : row.workload.solves},
                                   {"card_seconds", row.card_seconds},
                                   {"cpu_seconds", row.cpu_seconds},
                                   {"kind", name_of(kind)},
                                   {"cases", is_sweep ? row.workload.solves : 1}});
    }
    const double least = study::least_winning_size(timings);
    text += fmt::format("  for {}, --device auto takes this card {}; saved in {}\n", name_of(kind),
                        std::isinf(least) ? "at no size" : fmt::format("from a size of {:.0f}", least),
                        device::save_tuning(card.name, cpu::available_cores(), kind, least).string());
}

/// Returns whether the card is sound. One that is not is never tuned.
bool examine(const cuda::Card& card, const Arguments& arguments, double start_up_seconds, std::string& text,
             Json& json) try {
    if (arguments.check && !check(card, text, json)) { return false; }
    for (std::size_t kind = 0; arguments.tune && kind < device::run_kind_names.size(); ++kind) {
        tune(card, static_cast<device::RunKind>(kind), arguments.most_assets, start_up_seconds, text, json);
    }
    return true;
} catch (const std::runtime_error& error) {
    text += fmt::format("  FAIL  {}\n", error.what());
    json["message"] = error.what();
    json["passed"] = false;
    return false;
}

} // namespace

Exit run_devices(const Arguments& arguments) {
    if (arguments.most_assets < device::least_timed_size) {
        readers::refuse("--assets: the smallest market that is timed has {}", device::least_timed_size);
    }
    std::ofstream report;
    if (!arguments.output.empty()) {
        report.open(arguments.output);
        if (!report) { readers::refuse("--output: {}: {}", arguments.output, std::strerror(errno)); }
    }
    const auto show = [&](const std::string& text, const Json& json) {
        print(arguments.json ? text_of(json) + "\n" : text);
        if (report.is_open() && !(report << text << std::flush)) {
            throw std::system_error(errno, std::generic_category(), "--output: " + arguments.output);
        }
    };
    show(
        fmt::format("sparsefolio {}\ncpu     {}, {} cores, {}\n", version(), cpu_name(), cpu::available_cores(),
                    cpu::kernel_set().name),
        {{"device", "cpu"}, {"name", cpu_name()}, {"cores", cpu::available_cores()}, {"simd", cpu::kernel_set().name}});
    std::vector<cuda::Card> cards;
    const auto start = std::chrono::steady_clock::now();
    bool passed = true;
    try {
        cards = device::find_cards();
    } catch (const std::runtime_error& error) {
        const bool examines = arguments.check || arguments.tune;
        passed = !examines || dynamic_cast<const device::NoCard*>(&error) != nullptr;
        const std::string text = fmt::format("cuda    {}{}: {}", passed ? "none" : "FAIL",
                                             examines ? ", so nothing was checked" : "", error.what());
        arguments.json ? tell(text) : print(text + "\n");
        report << text << '\n';
    }
    const std::chrono::duration<double> start_up = std::chrono::steady_clock::now() - start;
    for (const cuda::Card& card : cards) {
        const std::string device = fmt::format("cuda:{}", card.ordinal);
        std::string text = fmt::format(
            "{}  {}, sm_{}{}, {} multiprocessors, {} MiB, {} KiB shared; driver {}, runtime {}\n", device, card.name,
            card.major, card.minor, card.multiprocessors, card.memory >> 20U, card.shared_memory_per_block >> 10U,
            cuda::version_text(card.driver_version), cuda::version_text(card.runtime_version));
        Json json{{"device", device}, {"name", card.name}, {"cores", card.multiprocessors}, {"memory", card.memory}};
        passed = examine(card, arguments, start_up.count(), text, json) && passed;
        show(text, json);
    }
    return passed ? Exit::success : Exit::failure;
}

} // namespace sparsefolio::cli
