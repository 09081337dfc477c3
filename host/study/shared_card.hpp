#pragma once

#include "host/search/stopwatch.hpp"
#include "kernels/executor.hpp"

#include <condition_variable>
#include <memory>
#include <mutex>

namespace sparsefolio::study {

/// Lets the cases of a sweep, one to a thread, share the batches of one card. Whoever finds the card idle runs
/// everything that has queued up meanwhile, so host work for some cases overlaps the card's work for the others.
class SharedCard {
public:
    explicit SharedCard(std::unique_ptr<kernels::Executor> card) : card_(std::move(card)) {}

    [[nodiscard]] std::string name() const { return card_->name(); }
    [[nodiscard]] int width() const { return card_->width(); }

    /// As Executor::run. The case's clock counts none of the wait, and of the batch's time only its own jobs' share.
    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop,
             search::Stopwatch& clock);

private:
    struct Request {
        std::span<kernels::Job* const> jobs;
        kernels::Shape shape;
        const std::function<bool()>& stop;
        search::Stopwatch& clock;
        bool served = false;
        std::exception_ptr failure;
    };

    void serve(Request& request);
    std::vector<Request*> take_oldest_task();
    void run_together(const std::vector<Request*>& requests);

    std::unique_ptr<kernels::Executor> card_;
    std::mutex mutex_;
    std::condition_variable idle_;
    std::vector<Request*> queue_;
    bool busy_ = false;
};

} // namespace sparsefolio::study
