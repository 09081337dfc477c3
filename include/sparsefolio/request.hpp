// What to solve and how. Every field means what the command line's flag of that name means.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio {

/// One case. At most one of the first two is set, and at most one of the next four; with none of those
/// four the answer is the Markowitz portfolio.
struct Target {
    std::optional<double> target_return;
    std::optional<double> min_return;
    std::optional<double> max_variance;
    std::optional<double> max_volatility;
    std::optional<double> risk_slack;
    std::optional<int> max_assets;

    bool annual = false; ///< the figures above are yearly, which needs periods_per_year
    std::optional<double> periods_per_year;
};

struct Group {
    std::string name;
    std::vector<std::string> assets;
    double min = 0;
    double max = 1;
};

struct Limits {
    double max_weight = 1;
    double min_weight = 0; ///< a weight is zero or at least this
    std::vector<Group> groups;
    std::vector<std::string> require;
    std::vector<std::string> exclude;
};

enum class Method : std::uint8_t { automatic, mbh };
enum class Penalty : std::uint8_t { log, exp };

/// The best answer so far. `count` is zero until there is one.
struct Progress {
    int count = 0;
    double variance = 0;
    double lower_bound = 0;
    long local_searches = 0;
    double seconds = 0;
};

struct Options {
    Method method = Method::automatic;
    Penalty penalty = Penalty::log;
    double effort = 1; ///< multiplies the work that the default method spends
    std::optional<long> local_searches;
    int patience = 10;
    std::optional<int> chains;
    bool prove = false;
    std::optional<double> time_limit; ///< seconds for each case
    std::uint64_t seed = 0;
    std::optional<int> threads;
    std::string device = "auto"; ///< "auto", "cpu", "cuda" or "cuda:N"

    /// Called by solve() on the calling thread.
    std::function<void(const Progress&)> progress;
    /// Polled from any thread. Once it returns true the best portfolio so far comes back.
    std::function<bool()> interrupted;
};

} // namespace sparsefolio
