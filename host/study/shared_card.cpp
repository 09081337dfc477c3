#include "host/study/shared_card.hpp"

namespace sparsefolio::study {

void SharedCard::run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop,
                     Turn& turn) {
    if (jobs.empty()) { return; }
    Request request{.chains = jobs, .shape = shape, .stop = stop, .turn = turn};
    turn.stand_by([&] { serve(request, static_cast<int>(jobs.front()->chain.order.task)); });
}

void SharedCard::serve(Request& request, int kind) {
    std::unique_lock lock(mutex_);
    queues_[kind].requests.push_back(&request);
    queues_[kind].warps += request.chains.size();
    if (!is_worth_waiting(request.turn)) { arrival_.notify_one(); }
    for (;;) {
        request.wake.wait(lock, [&] { return request.served || !busy_; });
        if (request.served) { break; }
        busy_ = true;
        // A case that ends frees a core without a word to the card, so this looks again now and then.
        while (is_worth_waiting(request.turn)) { arrival_.wait_for(lock, std::chrono::milliseconds(2)); }
        const std::vector<Request*> batch = take_batch();
        lock.unlock();
        run_together(batch);
        lock.lock();
        busy_ = false;
        for (Request* served : batch) {
            served->served = true;
            served->turn.end_wait();
            served->wake.notify_one();
        }
        if (request.served && !queues_.empty()) { queues_.begin()->second.requests.front()->wake.notify_one(); }
    }
    if (request.failure) { std::rethrow_exception(request.failure); }
}

bool SharedCard::is_worth_waiting(const Turn& turn) const {
    return turn.is_host_busy() && std::ranges::all_of(queues_, [&](const auto& entry) {
               return entry.second.warps < 2 * static_cast<std::size_t>(width());
           });
}

/// The kind with most requests, unless another has waited long: results are saved in order, so no case may be left
/// behind.
std::vector<SharedCard::Request*> SharedCard::take_batch() {
    static constexpr int patience = 12;
    const auto chosen = std::ranges::max_element(queues_, {}, [](const auto& entry) {
        return std::pair(std::max(entry.second.passed_over, patience), entry.second.requests.size());
    });
    std::vector<Request*> batch = std::move(chosen->second.requests);
    queues_.erase(chosen);
    for (auto& [kind, queue] : queues_) { ++queue.passed_over; }
    return batch;
}

void SharedCard::run_together(const std::vector<Request*>& requests) {
    try {
        std::vector<kernels::Job*> chains;
        kernels::Shape shape;
        for (const Request* request : requests) {
            chains.insert(chains.end(), request->chains.begin(), request->chains.end());
            shape = {std::max(shape.held, request->shape.held), std::max(shape.candidates, request->shape.candidates)};
        }
        for (Request* request : requests) {
            request->turn.clock.count_share(static_cast<double>(request->chains.size()) /
                                            static_cast<double>(chains.size()));
        }
        const std::function<bool()> stop = [&] {
            return std::ranges::all_of(requests, [](const Request* request) { return request->stop(); });
        };
        card_->run(chains, shape, stop);
    } catch (...) {
        for (Request* request : requests) { request->failure = std::current_exception(); }
    }
    for (Request* request : requests) { request->turn.clock.count_share(0); }
}

} // namespace sparsefolio::study
