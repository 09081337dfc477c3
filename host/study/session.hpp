#pragma once

#include "host/search/root_cache.hpp"

namespace sparsefolio::study {

/// Throws InputError unless the options are sound, and their method can honour the limits and the target.
void validate(const Options& options, const Limits& limits, const Target& target);

/// What all cases on one market and one set of limits share: the data in its fast forms, the card with
/// its copy, and the Markowitz solves.
class Session {
public:
    /// `cases` and `preferred_card` guide the choice of a device.
    Session(Market market, const Limits& limits, Options options, std::size_t cases = 1, int preferred_card = 0);

    /// Several threads may call this at once, each with its own workers.
    Result solve(const Target& target, cpu::Workers& workers, search::Clock::time_point start = search::Clock::now());

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const model::Constraints& constraints() const { return constraints_; }
    [[nodiscard]] int threads() const { return options_.threads.value_or(cpu::available_cores()); }

    /// How many cases in flight fill the device.
    [[nodiscard]] int concurrency() const;

private:
    std::shared_ptr<const search::Root> solve_root(const search::Context& context, const Target& target,
                                                   const model::Problem& problem, const search::Standing& standing);

    Market market_;
    Options options_;
    Limits limits_;
    model::Constraints constraints_;
    cpu::CovarianceCache covariance_;
    search::RootCache roots_;
    std::unique_ptr<kernels::Executor> card_; // null on the CPU
    int card_concurrency_ = 1;
};

} // namespace sparsefolio::study
