#pragma once

#include "host/search/state/stopwatch.hpp"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <utility>

namespace sparsefolio::study {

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

/// One case's turn on a core. Its clock stands still while it has none.
class Turn {
public:
    /// With `cores` it first waits for one.
    explicit Turn(Cores* cores = nullptr) : cores_(cores) {
        clock.count_share(0);
        resume();
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
        if (holds_core_) { pause(); }
    }

    search::Stopwatch clock;

    /// Between these two it stands by, and another case may have its core.
    void pause() {
        clock.count_share(0);
        holds_core_ = false;
        if (cores_ != nullptr) { cores_->give_back(); }
    }
    void resume() {
        end_wait();
        if (cores_ != nullptr) { cores_->take(); }
        holds_core_ = true;
        has_asked_ = false;
        clock.count_share(1);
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

    /// While it stands by: it is about to go on, though its thread has not woken yet.
    void end_wait() {
        if (cores_ != nullptr && !std::exchange(has_asked_, true)) { cores_->ask(); }
    }

    /// Other cases keep every core at work.
    [[nodiscard]] bool is_host_busy() const { return cores_ != nullptr && cores_->are_all_wanted(); }

private:
    Cores* cores_;
    bool has_asked_ = false;
    bool holds_core_ = false;
};

} // namespace sparsefolio::study
