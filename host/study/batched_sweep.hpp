#pragma once

#include "host/study/case_queue.hpp"

namespace sparsefolio::study {

/// A sweep whose openings run on cards. A few threads each prepare a batch of cases, sleep while it runs, and finish
/// it. So several batches are in flight, and no case has a thread of its own.
class BatchedSweep {
public:
    BatchedSweep(Session& session, CaseQueue& queue, std::size_t cases, Cores& cores, std::function<bool()> stopped);
    BatchedSweep(const BatchedSweep&) = delete;
    BatchedSweep& operator=(const BatchedSweep&) = delete;
    ~BatchedSweep();

    [[nodiscard]] int threads() const { return threads_; }

    /// Each of those threads calls this.
    void serve();

private:
    struct Pending;
    using Batch = std::vector<std::unique_ptr<Pending>>;

    Batch prepare();
    void run(Batch batch, double most_work, cpu::Workers& workers);
    void finish(Pending& pending, const std::string& device);
    Batch take_hard(std::size_t least);

    Session& session_;
    CaseQueue& queue_;
    Cores& cores_;
    std::function<bool()> stopped_;
    int threads_;
    std::size_t batch_size_;
    std::mutex mutex_;
    Batch hard_; // cut short, and waiting for others like them
};

} // namespace sparsefolio::study
