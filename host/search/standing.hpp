#pragma once

#include "host/search/context.hpp"
#include "sparsefolio/result.hpp"

#include <chrono>

namespace sparsefolio::search {

using Clock = std::chrono::steady_clock;

/// Where the search of one case stands: the best portfolio, the proven bound and the time.
class Standing {
public:
    enum class Aim : std::uint8_t { best_portfolio, any_portfolio };

    Standing(const Problem& problem, const Options& options, Clock::time_point start, Aim aim = Aim::best_portfolio)
        : problem_(problem), options_(options), start_(start), aim_(aim) {}

    /// Keeps the portfolio if it is the best so far. Returns whether it passes the final check.
    bool offer(const Portfolio& portfolio);

    /// No portfolio has fewer assets, or less variance, whichever is minimised. Infinite if there is none.
    void prove(double bound);

    void count_local_searches(long count) { local_searches_ += count; }
    void report() const;

    [[nodiscard]] const Portfolio& best() const { return best_; }
    [[nodiscard]] double variance() const { return variance_; }
    [[nodiscard]] double lower_bound() const;
    [[nodiscard]] long local_searches() const { return local_searches_; }
    [[nodiscard]] double seconds() const;
    [[nodiscard]] double seconds_to_best() const { return seconds_to_best_; }
    [[nodiscard]] Aim aim() const { return aim_; }
    [[nodiscard]] Status status() const;

    /// A better portfolio has at most this many assets, and at most this variance.
    [[nodiscard]] int assets_to_beat() const;
    [[nodiscard]] double variance_to_beat() const;

    /// The time limit has come, or the user has interrupted. Any thread may ask.
    [[nodiscard]] bool out_of_time() const;
    [[nodiscard]] bool finished() const;

private:
    const Problem& problem_;
    const Options& options_;
    Clock::time_point start_;
    Aim aim_;
    Portfolio best_;
    double variance_ = kernels::infinity;
    double lower_bound_ = 0;
    double seconds_to_best_ = 0;
    long local_searches_ = 0;
};

} // namespace sparsefolio::search
