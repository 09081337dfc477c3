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
    };

    AssistedCard(SharedCard& card, Executor& cpu, Turn& turn, Terms terms)
        : card_(card), cpu_(cpu), turn_(turn), terms_(terms) {}

    [[nodiscard]] std::string name() const override { return card_.name(); }
    [[nodiscard]] int width() const override {
        return terms_.sharers > 1 ? 0 : card_.width();
    } // cases fill it together

    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        if (!terms_.takes_all && (jobs.size() == 1 || is_small(std::ssize(jobs)))) {
            cpu_.run(jobs, shape, stop);
            return;
        }
        for (kernels::Job* job : jobs) { job->form = terms_.form; }
        card_.run(jobs, shape, stop, turn_);
        std::vector<kernels::Job*> left(jobs.begin(), jobs.end());
        std::erase_if(left, [](const kernels::Job* job) { return job->chain.phase != kernels::Phase::too_long; });
        cpu_.run(left, shape, stop);
    }

    [[nodiscard]] int teams() const override { return terms_.sharers > 1 ? 0 : card_.teams(); }

    /// The card holds no split but the market's own.
    void run_cases(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop,
                   double most_work) override {
        std::vector<kernels::CaseJob*> own(jobs.begin(), jobs.end());
        const auto others = std::ranges::partition(own, [](const kernels::CaseJob* job) {
            return job->split.by_factor.data != nullptr && job->split.rank > 0 &&
                   job->form.covariance.dense.data == nullptr;
        });
        const std::span<kernels::CaseJob* const> fitting(own.begin(), others.begin());
        if (fitting.empty() || !(terms_.takes_all || is_worth_a_launch(fitting.size(), card_.teams()))) {
            cpu_.run_cases(jobs, stop, most_work);
            return;
        }
        card_.run_cases(fitting, stop, most_work);
        cpu_.run_cases(others, stop, most_work);
    }

    /// A Team has two warps, and so is worth two chains.
    [[nodiscard]] static bool is_worth_a_launch(std::size_t jobs, int teams) {
        return jobs > 1 && least_fill / 2 * jobs >= static_cast<std::size_t>(teams);
    }

private:
    static constexpr int least_fill = 32; // one part in this many of the card's width

    [[nodiscard]] bool is_small(std::ptrdiff_t jobs) const {
        return least_fill * jobs * terms_.sharers < card_.width();
    }

    SharedCard& card_;
    Executor& cpu_;
    Turn& turn_;
    Terms terms_;
};

} // namespace sparsefolio::study
