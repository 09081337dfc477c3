#include "host/search/devices.hpp"

#include "host/cli/commands.hpp"
#include "host/cli/json.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/cpu/workers.hpp"
#include "host/input/words.hpp"
#include "host/study/device_check.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <fstream>

namespace sparsefolio::cli {

namespace {

constexpr int chains_to_compare = 8;

std::string cpu_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) { return std::string(data::trimmed(line.substr(line.find(':') + 1))); }
    }
    return "unknown CPU";
}

/// Adds the outcome to the card's text and JSON, and returns whether it passed.
bool check(const cuda::Card& card, std::string& text, Json& json) {
    bool passed = true;
    try {
        for (const study::Comparison& row : study::compare_with_cpu(card, chains_to_compare)) {
            text += fmt::format("  {:<4}  {:<32} {}/{} valid, {} equal to the CPU; {:.3f} s (one core {:.3f} s)\n",
                                row.passed() ? "ok" : "FAIL", row.problem, row.valid, row.chains, row.equal,
                                row.card_seconds, row.cpu_seconds);
            passed = passed && row.passed();
        }
    } catch (const std::runtime_error& error) {
        text += fmt::format("  FAIL  {}\n", error.what());
        json["message"] = error.what();
        passed = false;
    }
    json["passed"] = passed;
    return passed;
}

} // namespace

Exit run_devices(const Arguments& arguments) {
    const auto show = [&](const std::string& text, const Json& json) {
        print(arguments.json ? text_of(json) + "\n" : text);
    };
    show(
        fmt::format("sparsefolio {}\ncpu     {}, {} cores, {}\n", version(), cpu_name(), cpu::available_cores(),
                    cpu::kernel_set().name),
        {{"device", "cpu"}, {"name", cpu_name()}, {"cores", cpu::available_cores()}, {"simd", cpu::kernel_set().name}});
    std::vector<cuda::Card> cards;
    try {
        cards = search::cuda_module().cards();
    } catch (const std::runtime_error& error) {
        const std::string text =
            fmt::format("cuda    none{}: {}", arguments.check ? ", so nothing was checked" : "", error.what());
        arguments.json ? tell(text) : print(text + "\n");
    }
    bool passed = true;
    for (const cuda::Card& card : cards) {
        const std::string device = fmt::format("cuda:{}", card.ordinal);
        std::string text = fmt::format(
            "{}  {}, sm_{}{}, {} multiprocessors, {} MiB, {} KiB shared; driver {}, runtime {}\n", device, card.name,
            card.major, card.minor, card.multiprocessors, card.memory >> 20U, card.shared_memory_per_block >> 10U,
            cuda::version_text(card.driver_version), cuda::version_text(card.runtime_version));
        Json json{{"device", device}, {"name", card.name}, {"cores", card.multiprocessors}, {"memory", card.memory}};
        if (arguments.check) { passed = check(card, text, json) && passed; }
        show(text, json);
    }
    return passed ? Exit::success : Exit::failure;
}

} // namespace sparsefolio::cli
