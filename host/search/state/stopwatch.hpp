#pragma once

#include <chrono>

namespace sparsefolio::search {

/// The time that one case has had. Any thread may read it, except while it is being changed.
class Stopwatch {
public:
    [[nodiscard]] double seconds() const { return seconds_at(Clock::now()); }

    /// From now on this share of the time counts: none while the case waits, and its part of a launch that it shares.
    void count_share(double share) {
        const Clock::time_point now = Clock::now();
        banked_ = seconds_at(now);
        since_ = now;
        share_ = share;
    }

private:
    using Clock = std::chrono::steady_clock;

    [[nodiscard]] double seconds_at(Clock::time_point now) const {
        return banked_ + share_ * std::chrono::duration<double>(now - since_).count();
    }

    Clock::time_point since_ = Clock::now();
    double banked_ = 0;
    double share_ = 1;
};

} // namespace sparsefolio::search
