#pragma once

#include "kernels/executor.hpp"

#include <condition_variable>
#include <memory>
#include <mutex>

namespace sparsefolio::study {

/// Lets the cases of a sweep, one to a thread, share the batches of one device. Whoever finds the device
/// idle runs everything that has queued up meanwhile, so host work for some cases overlaps device work
/// for the others.
class SharedExecutor final : public kernels::Executor {
public:
    explicit SharedExecutor(std::unique_ptr<kernels::Executor> device) : device_(std::move(device)) {}

    [[nodiscard]] std::string name() const override { return device_->name(); }
    [[nodiscard]] int width() const override { return 0; } // the cases fill the device together
    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override;

private:
    struct Request {
        std::span<kernels::Job* const> jobs;
        kernels::Shape shape;
        const std::function<bool()>& stop;
        bool served = false;
        std::exception_ptr failure;
    };

    std::vector<Request*> take_oldest_task();
    void run_together(const std::vector<Request*>& requests);

    std::unique_ptr<kernels::Executor> device_;
    std::mutex mutex_;
    std::condition_variable idle_;
    std::vector<Request*> queue_;
    bool busy_ = false;
};

} // namespace sparsefolio::study
