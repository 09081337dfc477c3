#pragma once

#include "host/study/shared_card.hpp"

namespace sparsefolio::study {

/// One case's executor: a card, with the CPU for what a card does badly, which is a small batch and a chain that is too
/// long for a launch.
class AssistedCard final : public kernels::Executor {
public:
    struct Terms {
        int sharers = 1;                          ///< the cases that are in flight on the card
        bool takes_all = false;                   ///< for a user who has chosen the chains
        const kernels::ModelView* form = nullptr; ///< the case's, unless that is the card's own
    };

    AssistedCard(SharedCard& card, Executor& cpu, search::Stopwatch& clock, Terms terms)
        : card_(card), cpu_(cpu), clock_(clock), sharers_(terms.sharers), takes_all_(terms.takes_all),
          form_(terms.form) {}

    [[nodiscard]] std::string name() const override { return card_.name(); }
    [[nodiscard]] int width() const override { return sharers_ > 1 ? 0 : card_.width(); } // cases fill it together

    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        if (form_ != nullptr || (!takes_all_ && is_small(std::ssize(jobs)))) {
            cpu_.run(jobs, shape, stop);
            return;
        }
        card_.run(jobs, shape, stop, clock_);
        std::vector<kernels::Job*> left(jobs.begin(), jobs.end());
        std::erase_if(left, [](const kernels::Job* job) { return job->chain.phase != kernels::Phase::too_long; });
        cpu_.run(left, shape, stop);
    }

private:
    /// A warp is far slower than a core, so a card gains only by numbers. The rule looks at no timing, so that a run
    /// repeats.
    [[nodiscard]] bool is_small(std::ptrdiff_t jobs) const {
        constexpr int least_fill = 32; // one part in this many of the card's width
        return jobs == 1 || least_fill * jobs * sharers_ < card_.width();
    }

    SharedCard& card_;
    Executor& cpu_;
    search::Stopwatch& clock_;
    int sharers_;
    bool takes_all_;
    const kernels::ModelView* form_;
};

} // namespace sparsefolio::study
