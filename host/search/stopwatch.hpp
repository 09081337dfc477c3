#pragma once

#include <chrono>
#include <semaphore>

namespace sparsefolio::search {

/// The host's cores, which the cases of a sweep take turns on while a card has more cases in flight than that.
using Cores = std::counting_semaphore<>;

/// The time that one case has had. It stands still while the case waits for others.
/// Any thread may read it, except while it is being changed.
class Stopwatch {
public:
    /// With `cores` it first waits for one, and holds it whenever it runs.
    explicit Stopwatch(Cores* cores = nullptr) : cores_(cores) { resume(); }
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { pause(); }

    [[nodiscard]] double seconds() const { return seconds_at(Clock::now()); }

    /// For the duration of `wait` it stands still, and another case may have its core.
    template <class Wait> void stand_by(Wait wait) {
        pause();
        try {
            wait();
        } catch (...) {
            resume();
            throw;
        }
        resume();
    }

    /// While it stands by: from now on this share of the time counts.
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

    void pause() {
        count_share(0);
        if (cores_ != nullptr) { cores_->release(); }
    }

    void resume() {
        if (cores_ != nullptr) { cores_->acquire(); }
        count_share(1);
    }

    Cores* cores_;
    Clock::time_point since_;
    double banked_ = 0;
    double share_ = 0;
};

} // namespace sparsefolio::search
