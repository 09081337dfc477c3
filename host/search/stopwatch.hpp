#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

namespace sparsefolio::search {

/// The host's cores, which the cases of a sweep take turns on while a card has more cases in flight than that.
class Cores {
public:
    explicit Cores(int count) : count_(count), free_(count) {}

    /// A case asks for a core, takes it when its turn comes, and gives it back.
    void ask() { ++wanted_; }
    void take() {
        std::unique_lock lock(mutex_);
        freed_.wait(lock, [&] { return free_ > 0; });
        --free_;
    }
    void give_back() {
        --wanted_;
        const std::scoped_lock lock(mutex_);
        ++free_;
        freed_.notify_one();
    }

    [[nodiscard]] bool are_all_wanted() const { return wanted_ >= count_; }

private:
    int count_;
    std::atomic<int> wanted_ = 0;
    std::mutex mutex_; // libstdc++'s semaphore would wake all of the hundreds that wait
    std::condition_variable freed_;
    int free_;
};

/// The time that one case has had. It stands still while the case waits for others.
/// Any thread may read it, except while it is being changed.
class Stopwatch {
public:
    /// With `cores` it first waits for one, and holds it whenever it runs.
    explicit Stopwatch(Cores* cores = nullptr) : cores_(cores) { resume(); }
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() {
        if (holds_core_) { pause(); }
    }

    [[nodiscard]] double seconds() const { return seconds_at(Clock::now()); }

    /// Between these two it stands by: it stands still, and another case may have its core.
    void pause() {
        count_share(0);
        holds_core_ = false;
        if (cores_ != nullptr) { cores_->give_back(); }
    }
    void resume() {
        end_wait();
        if (cores_ != nullptr) { cores_->take(); }
        holds_core_ = true;
        has_asked_ = false;
        count_share(1);
    }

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

    /// While it stands by: it is about to go on, though its thread has not woken yet.
    void end_wait() {
        if (cores_ != nullptr && !std::exchange(has_asked_, true)) { cores_->ask(); }
    }

    /// Other cases keep every core at work.
    [[nodiscard]] bool is_host_busy() const { return cores_ != nullptr && cores_->are_all_wanted(); }

private:
    using Clock = std::chrono::steady_clock;

    [[nodiscard]] double seconds_at(Clock::time_point now) const {
        return banked_ + share_ * std::chrono::duration<double>(now - since_).count();
    }

    Cores* cores_;
    bool has_asked_ = false;
    bool holds_core_ = false;
    Clock::time_point since_;
    double banked_ = 0;
    double share_ = 0;
};

} // namespace sparsefolio::search
