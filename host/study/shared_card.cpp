#include "host/study/shared_card.hpp"

namespace sparsefolio::study {

void SharedCard::run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop,
                     search::Stopwatch& clock) {
    if (jobs.empty()) { return; }
    Request request{.jobs = jobs, .shape = shape, .stop = stop, .clock = clock};
    clock.stand_by([&] { serve(request); });
    if (request.failure) { std::rethrow_exception(request.failure); }
}

void SharedCard::serve(Request& request) {
    std::unique_lock lock(mutex_);
    queue_.push_back(&request);
    for (;;) {
        idle_.wait(lock, [&] { return request.served || !busy_; });
        if (request.served) { break; }
        const std::vector<Request*> batch = take_oldest_task();
        busy_ = true;
        lock.unlock();
        run_together(batch);
        lock.lock();
        busy_ = false;
        for (Request* served : batch) { served->served = true; }
        idle_.notify_all();
    }
}

std::vector<SharedCard::Request*> SharedCard::take_oldest_task() {
    const auto task_of = [](const Request* request) { return request->jobs.front()->chain.order.task; };
    const kernels::Task task = task_of(queue_.front());
    const auto taken =
        std::ranges::stable_partition(queue_, [&](const Request* request) { return task_of(request) != task; });
    std::vector<Request*> batch(taken.begin(), taken.end());
    queue_.erase(taken.begin(), taken.end());
    return batch;
}

void SharedCard::run_together(const std::vector<Request*>& requests) {
    try {
        std::vector<kernels::Job*> jobs;
        kernels::Shape shape;
        for (const Request* request : requests) {
            jobs.insert(jobs.end(), request->jobs.begin(), request->jobs.end());
            shape = {std::max(shape.held, request->shape.held), std::max(shape.candidates, request->shape.candidates)};
        }
        for (Request* request : requests) {
            request->clock.count_share(static_cast<double>(request->jobs.size()) / static_cast<double>(jobs.size()));
        }
        card_->run(jobs, shape, [&] {
            return std::ranges::all_of(requests, [](const Request* request) { return request->stop(); });
        });
    } catch (...) {
        for (Request* request : requests) { request->failure = std::current_exception(); }
    }
    for (Request* request : requests) { request->clock.count_share(0); }
}

} // namespace sparsefolio::study
