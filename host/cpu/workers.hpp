#pragma once

#include "host/model/buffer.hpp"

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace sparsefolio::cpu {

/// The cores that this process may use.
int available_cores();

/// A fork-join pool whose first worker is the calling thread. The others start at their first task and
/// end with the pool, so a program that forks between solves inherits no threads.
class Workers {
public:
    explicit Workers(int count) : scratch_(count) {}
    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;
    ~Workers();

    [[nodiscard]] int count() const { return static_cast<int>(scratch_.size()); }

    /// Calls task(index, worker) for every index below `tasks`, and rethrows the first exception.
    void for_each(int tasks, const std::function<void(int, int)>& task);

    /// A worker's own memory, which only ever grows, and holds whatever was there before.
    std::byte* scratch(int worker, std::size_t bytes) { return scratch_[worker].reserve_unwritten(bytes); }

    /// Carves `lay_out(workspace)` out of a worker's memory.
    template <class LayOut> auto place(int worker, LayOut lay_out) {
        kernels::Workspace measure{kernels::Arena(), kernels::Arena()};
        lay_out(measure);
        std::byte* block = scratch(worker, measure.hot.used() + measure.bulk.used());
        kernels::Workspace space{kernels::Arena(block), kernels::Arena(block + measure.hot.used())};
        return lay_out(space);
    }

private:
    void serve(int worker, int round);
    void drain(int worker);

    std::vector<model::Buffer> scratch_;
    std::vector<std::thread> threads_;
    const std::function<void(int, int)>* task_ = nullptr; // null tells the threads to end
    int tasks_ = 0;
    std::atomic<int> next_ = 0;
    std::atomic<int> round_ = 0;
    std::atomic<int> busy_ = 0;
    std::mutex failure_mutex_;
    std::exception_ptr failure_;
};

} // namespace sparsefolio::cpu
