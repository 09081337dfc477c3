#pragma once

#include "host/study/session.hpp"

namespace sparsefolio::study {

/// Where a sweep gets its cases and leaves its results. Calls never overlap.
class CaseQueue {
public:
    struct Case {
        std::size_t index = 0;
        Target target;
    };

    CaseQueue() = default;
    CaseQueue(const CaseQueue&) = delete;
    CaseQueue& operator=(const CaseQueue&) = delete;
    virtual ~CaseQueue() = default;

    /// Nothing once all cases have been handed out.
    virtual std::optional<Case> take() = 0;
    virtual void deliver(std::size_t index, Result result) = 0;
};

/// Hands out cases `first` to `end`, and passes their results on in that order.
class OrderedQueue final : public CaseQueue {
public:
    OrderedQueue(std::size_t first, std::size_t end, std::function<Target(std::size_t)> target,
                 std::function<void(std::size_t, const Result&)> sink)
        : taken_(first), passed_(first), end_(end), target_(std::move(target)), sink_(std::move(sink)) {}

    std::optional<Case> take() override;
    void deliver(std::size_t index, Result result) override;

private:
    std::size_t taken_;
    std::size_t passed_;
    std::size_t end_;
    std::function<Target(std::size_t)> target_;
    std::function<void(std::size_t, const Result&)> sink_;
    std::deque<std::optional<Result>> early_; // results from case `passed_` on
};

/// Solves the queue's cases, of which there are about `cases`, many at a time. A case that an
/// interruption cuts short is not delivered. A failure of the device throws std::runtime_error.
void run_sweep(Session& session, CaseQueue& queue, std::size_t cases);

} // namespace sparsefolio::study
