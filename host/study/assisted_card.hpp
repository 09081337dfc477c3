#pragma once

#include "host/study/shared_card.hpp"

namespace sparsefolio::study {

/// One case's executor: a card, with the CPU for what a card does badly, which is a small batch and a job that is too
/// long for a launch. A warp is far slower than a core, so a card gains only by numbers. The rules look at no timing,
/// so that a run repeats.
class AssistedCard final : public kernels::Executor {
public:
    struct Terms {
        int sharers = 1;                          ///< the cases that are in flight on the card
        bool takes_all = false;                   ///< for a user who has chosen the chains
        const kernels::ModelView* form = nullptr; ///< the case's, unless that is the card's own
        bool has_one_thread = false;              ///< so its clock can stand still for a block
    };

    AssistedCard(SharedCard& card, Executor& cpu, search::Stopwatch& clock, Terms terms)
        : card_(card), cpu_(cpu), clock_(clock), terms_(terms) {}

    [[nodiscard]] std::string name() const override { return card_.name(); }
    [[nodiscard]] int width() const override {
        return terms_.sharers > 1 ? 0 : card_.width();
    } // cases fill it together

    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        const bool is_lone = jobs.size() == 1 && jobs.front()->chain.order.task != kernels::Task::screen;
        if (!terms_.takes_all && (is_lone || is_small(std::ssize(jobs)))) {
            cpu_.run(jobs, shape, stop);
            return;
        }
        for (kernels::Job* job : jobs) { job->form = terms_.form; }
        card_.run(jobs, shape, stop, clock_);
        std::vector<kernels::Job*> left(jobs.begin(), jobs.end());
        std::erase_if(left, [](const kernels::Job* job) { return job->chain.phase != kernels::Phase::too_long; });
        cpu_.run(left, shape, stop);
    }

    [[nodiscard]] bool gathers_blocks() const override {
        return terms_.has_one_thread && terms_.sharers > 1 && !is_small(1);
    }

    void run_blocks(std::span<const kernels::BlockJob> jobs, const std::function<bool()>& stop) override {
        if (gathers_blocks() && std::ranges::none_of(jobs, is_too_large) && !stop()) {
            card_.run_blocks(jobs, stop, clock_);
        } else {
            cpu_.run_blocks(jobs, stop);
        }
    }

private:
    [[nodiscard]] bool is_small(std::ptrdiff_t jobs) const {
        constexpr int least_fill = 32; // one part in this many of the card's width
        return least_fill * jobs * terms_.sharers < card_.width();
    }

    /// Every other block of its launch would wait for it.
    static bool is_too_large(const kernels::BlockJob& job) {
        constexpr std::size_t most_bytes = std::size_t{16} << 20U;
        return std::visit(
            [](const auto* block) {
                const kernels::Parts sizes = block->measure(block->shape);
                return sizes.given.used() + sizes.found.used() + sizes.scratch.used() > most_bytes;
            },
            job);
    }

    SharedCard& card_;
    Executor& cpu_;
    search::Stopwatch& clock_;
    Terms terms_;
};

} // namespace sparsefolio::study
