#pragma once

#include "host/study/risk_slack.hpp"
#include "host/study/session.hpp"

namespace sparsefolio::study {

/// Where a sweep gets its cases and leaves its results. Any thread may call it.
class CaseQueue {
public:
    struct Entry {
        std::size_t index = 0;
        model::Case own;
    };

    CaseQueue() = default;
    CaseQueue(const CaseQueue&) = delete;
    CaseQueue& operator=(const CaseQueue&) = delete;
    virtual ~CaseQueue() = default;

    /// Nothing once all cases have been handed out.
    virtual std::optional<Entry> take() = 0;
    virtual void deliver(std::size_t index, Result result) = 0;
};

/// Hands out cases `first` to `end`, and passes their results on in that order.
class OrderedQueue final : public CaseQueue {
public:
    /// Deliveries run one at a time and in order, and none runs after one has thrown.
    using Delivery = std::function<void()>;

    /// Does whatever can be done for a result at once, on the thread that found it. Calls overlap.
    using Prepare = std::function<Delivery(std::size_t index, const model::Case& each, Result result)>;

    OrderedQueue(std::size_t first, std::size_t end, std::function<model::Case(std::size_t)> case_at, Prepare prepare)
        : taken_(first), passed_(first), end_(end), case_at_(std::move(case_at)), prepare_(std::move(prepare)) {}

    std::optional<Entry> take() override;
    void deliver(std::size_t index, Result result) override;

private:
    std::mutex mutex_; // is never held while a result is prepared or delivered
    std::size_t taken_;
    std::size_t passed_;
    std::size_t end_;
    std::function<model::Case(std::size_t)> case_at_;
    Prepare prepare_;
    std::deque<Delivery> early_; // from case `passed_` on; empty for one that has not ended
    bool is_delivering_ = false;
};

/// What only solving shows to be wrong with a case, such as a slack over zero risk, is that case's row.
Result row_of(const CaseError& error, const model::Case& each, const Options& options);

} // namespace sparsefolio::study
