#pragma once

#include "host/study/turn.hpp"
#include "kernels/executor.hpp"

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>

namespace sparsefolio::study {

/// Lets the cases of a sweep, one to a thread, share the launches of one card. Jobs of one kind gather until they fill
/// the card twice, or until a core of the host would have nothing to do. So batches are large, and nobody waits idly.
class SharedCard {
public:
    explicit SharedCard(std::unique_ptr<kernels::Executor> card) : card_(std::move(card)) {}

    [[nodiscard]] std::string name() const { return card_->name(); }
    [[nodiscard]] int width() const { return card_->width(); }
    [[nodiscard]] int teams() const { return card_->teams(); }

    /// As the Executor's. The case's clock counts none of the wait, and of the batch's time only its own jobs' share.
    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop, Turn& turn);

    /// These come in batches already, and each thread's runs beside the others'.
    void run_cases(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) {
        card_->run_cases(jobs, stop, most_work);
    }

private:
    struct Request {
        std::span<kernels::Job* const> chains;
        kernels::Shape shape;
        const std::function<bool()>& stop;
        Turn& turn;
        std::condition_variable wake;
        bool served = false;
        std::exception_ptr failure;
    };

    /// Requests that can share a launch.
    struct Queue {
        std::vector<Request*> requests;
        std::size_t warps = 0;
        int passed_over = 0;
    };

    void serve(Request& request, int kind);
    [[nodiscard]] bool is_worth_waiting(const Turn& turn) const;
    std::vector<Request*> take_batch();
    void run_together(const std::vector<Request*>& requests);

    std::unique_ptr<kernels::Executor> card_;
    std::mutex mutex_;
    std::condition_variable arrival_;
    std::map<int, Queue> queues_; // by kind; none is empty
    bool busy_ = false;           // a case is gathering a batch, or running it
};

} // namespace sparsefolio::study
