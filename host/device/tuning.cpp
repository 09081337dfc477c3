#include "host/device/tuning.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <unistd.h>
#include <vector>

namespace sparsefolio::device {

namespace {

/// A line of the file. Nodes of different kinds may share a home folder, so each kind has its own.
struct Tuning {
    int threads = 0;
    double least_size = 0;
    std::string card;
    std::string kind = name_of(RunKind::solve); ///< the line's first word, unless that is a number

    [[nodiscard]] bool covers(int other_threads, RunKind other_kind) const {
        return threads == other_threads && kind == name_of(other_kind);
    }
};

constexpr double never = 1e300; // a stream does not read "inf"

std::filesystem::path tuning_file() {
    const char* cache = std::getenv("XDG_CACHE_HOME");
    const char* home = std::getenv("HOME");
    const std::filesystem::path own = "sparsefolio/cards.txt";
    if (cache != nullptr && *cache != '\0') { return cache / own; }
    return home != nullptr ? home / (".cache" / own) : std::filesystem::path();
}

/// It is only a cache, so a line that makes no sense is passed over.
std::vector<Tuning> saved_tunings() {
    std::vector<Tuning> tunings;
    std::ifstream file(tuning_file());
    for (std::string line; std::getline(file, line);) {
        std::istringstream words(line);
        Tuning tuning;
        if (std::isalpha(words.peek()) != 0) { words >> tuning.kind; }
        if (std::getline(words >> tuning.threads >> tuning.least_size >> std::ws, tuning.card)) {
            tunings.push_back(std::move(tuning));
        }
    }
    return tunings;
}

/// The rule for a card that has not been timed. It is cautious, since it rests on no measurement of one.
/// The bound of a factor model is in double precision, at which cards differ thirtyfold, so that always needs a timing.
bool is_large_and_batched(Workload workload) {
    constexpr double least_solves = 8;
    constexpr double least_size = 20'000;
    return workload.kind != RunKind::factor_sweep && workload.solves >= least_solves && workload.size() >= least_size;
}

/// Less than this is over before CUDA has started, and so is not worth a look at the file.
bool is_tiny(Workload workload) { return workload.size() < least_timed_size; }

} // namespace

bool some_card_may_win(Workload workload) {
    if (is_tiny(workload)) { return false; }
    std::vector<Tuning> tunings = saved_tunings();
    std::erase_if(tunings, [&](const Tuning& tuning) { return !tuning.covers(workload.threads, workload.kind); });
    return tunings.empty() ? is_large_and_batched(workload)
                           : workload.size() >= std::ranges::min(tunings, {}, &Tuning::least_size).least_size;
}

bool card_wins(const std::string& card, Workload workload) {
    for (const Tuning& tuning : saved_tunings()) {
        if (tuning.covers(workload.threads, workload.kind) && tuning.card == card) {
            return workload.size() >= tuning.least_size;
        }
    }
    return is_large_and_batched(workload);
}

std::filesystem::path save_tuning(const std::string& card, int threads, RunKind kind, double least_size) {
    const std::filesystem::path path = tuning_file();
    if (path.empty()) { throw std::runtime_error("there is no cache folder: set HOME or XDG_CACHE_HOME"); }
    std::vector<Tuning> tunings = saved_tunings();
    std::erase_if(tunings, [&](const Tuning& tuning) { return tuning.covers(threads, kind) && tuning.card == card; });
    tunings.push_back({threads, std::min(std::floor(least_size), never), card, name_of(kind)});

    std::filesystem::create_directories(path.parent_path());
    const std::filesystem::path draft = path.string() + "." + std::to_string(getpid());
    std::ofstream file(draft);
    file << "the kind of run, threads, the least size at which the card wins, the card\n";
    for (const Tuning& tuning : tunings) {
        file << tuning.kind << ' ' << tuning.threads << ' ' << tuning.least_size << ' ' << tuning.card << '\n';
    }
    file.close();
    if (file.fail()) { throw std::runtime_error(draft.string() + " cannot be written"); }
    std::filesystem::rename(draft, path);
    return path;
}

} // namespace sparsefolio::device
