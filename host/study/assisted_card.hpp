#pragma once

#include "kernels/executor.hpp"

namespace sparsefolio::study {

/// A card, with the CPU for what a card does badly: a lone chain, and one that is too long for a launch.
class AssistedCard final : public kernels::Executor {
public:
    AssistedCard(Executor& card, Executor& cpu, bool card_takes_lone_chains)
        : card_(card), cpu_(cpu), card_takes_lone_chains_(card_takes_lone_chains) {}

    [[nodiscard]] std::string name() const override { return card_.name(); }
    [[nodiscard]] int width() const override { return card_.width(); }

    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        if (jobs.size() == 1 && !card_takes_lone_chains_) {
            cpu_.run(jobs, shape, stop);
            return;
        }
        card_.run(jobs, shape, stop);
        std::vector<kernels::Job*> left(jobs.begin(), jobs.end());
        std::erase_if(left, [](const kernels::Job* job) { return job->chain.phase != kernels::Phase::too_long; });
        cpu_.run(left, shape, stop);
    }

private:
    Executor& card_;
    Executor& cpu_;
    bool card_takes_lone_chains_;
};

} // namespace sparsefolio::study
