#include "host/cpu/workers.hpp"

#include <chrono>
#include <sched.h>
#include <utility>

namespace sparsefolio::cpu {

namespace {

/// Waits for a change. Batches follow each other within microseconds, sooner than a sleeping thread wakes.
void await_change(const std::atomic<int>& value, int old) {
    const auto patience = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
    while (value == old && std::chrono::steady_clock::now() < patience) { std::this_thread::yield(); }
    value.wait(old);
}

} // namespace

int available_cores() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) { return CPU_COUNT(&allowed); }
#endif
    return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

Workers::~Workers() {
    task_ = nullptr;
    ++round_;
    round_.notify_all();
    for (std::thread& thread : threads_) { thread.join(); }
}

void Workers::for_each(int tasks, const std::function<void(int, int)>& task) {
    if (tasks <= 1 || count() == 1) {
        for (int index = 0; index < tasks; ++index) { task(index, 0); }
        return;
    }
    while (std::ssize(threads_) + 1 < std::min(tasks, count())) {
        threads_.emplace_back(&Workers::serve, this, static_cast<int>(threads_.size()) + 1, round_.load());
    }
    task_ = &task;
    tasks_ = tasks;
    next_ = 0;
    busy_ = static_cast<int>(threads_.size());
    ++round_;
    round_.notify_all();
    drain(0);
    for (int busy = busy_; busy > 0; busy = busy_) { await_change(busy_, busy); }
    if (failure_) { std::rethrow_exception(std::exchange(failure_, nullptr)); }
}

void Workers::serve(int worker, int round) {
    for (;; ++round) {
        await_change(round_, round);
        if (task_ == nullptr) { return; }
        drain(worker);
        --busy_;
        busy_.notify_one();
    }
}

void Workers::drain(int worker) {
    try {
        for (int index = next_++; index < tasks_; index = next_++) { (*task_)(index, worker); }
    } catch (...) {
        next_ = tasks_;
        const std::scoped_lock lock(failure_mutex_);
        if (!failure_) { failure_ = std::current_exception(); }
    }
}

} // namespace sparsefolio::cpu
