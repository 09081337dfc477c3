#include "host/study/case_queue.hpp"

namespace sparsefolio::study {

Result row_of(const CaseError& error, const model::Case& each, const Options& options) {
    const Objective objective = model::objective_of(each.target);
    return {.lower_bound = model::is_maximised(objective) ? NAN : 0,
            .message = error.what(),
            .device = "cpu",
            .seed = each.terms.applied_to(options).seed,
            .objective = objective,
            .value = NAN,
            .bound = NAN,
            .gap = NAN};
}

std::optional<CaseQueue::Entry> OrderedQueue::take() {
    const std::scoped_lock lock(mutex_);
    if (taken_ == end_) { return {}; }
    const std::size_t index = taken_++;
    return Entry{index, case_at_(index)};
}

/// A thread that finds another delivering leaves its result to that one, and goes on to its next case.
void OrderedQueue::deliver(std::size_t index, Result result) {
    std::unique_lock lock(mutex_);
    const model::Case each = case_at_(index);
    lock.unlock();
    Delivery own = prepare_(index, each, std::move(result));
    lock.lock();
    early_.resize(std::max(early_.size(), index - passed_ + 1));
    early_[index - passed_] = std::move(own);
    if (std::exchange(is_delivering_, true)) { return; }
    while (!early_.empty() && early_.front()) {
        Delivery next = std::move(early_.front());
        early_.pop_front();
        ++passed_;
        lock.unlock();
        std::exchange(next, {})();
        lock.lock();
    }
    is_delivering_ = false;
}

} // namespace sparsefolio::study
