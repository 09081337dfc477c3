#pragma once

#include "cuda/module.hpp"
#include "host/device/tuning.hpp"

namespace sparsefolio::trials {

/// One solve or sweep, as a user would make it, on the CPU and on a card.
struct Timing {
    device::Workload workload;
    double cpu_seconds = 0;
    double card_seconds = 0; ///< with the time that CUDA took to start; a card that is losing is stopped
    double excess = 0;       ///< as `excess_of` gives it

    [[nodiscard]] bool card_wins() const {
        constexpr double chance = 0.01; // what two searches may differ by
        return card_seconds < cpu_seconds && excess < chance;
    }
};

/// Of the card's mean score over the CPU's, as a share. A run that was stopped has an infinite score, so the result is
/// infinite if the card was stopped, and minus that if the CPU alone was.
double excess_of(double card_score, double cpu_score);

struct TimingTerms {
    double start_up_seconds = 0; ///< that the card has taken to start
    double most_seconds = 30;    ///< for each of the two runs
    double most_ratio = 1;       ///< of the card's time to the CPU's, after which the card is stopped
};

/// The same synthetic run on all cores, and on the card.
Timing time_against_cpu(const cuda::Card& card, device::Workload workload, TimingTerms terms);

/// Runs of rising size, up to `most_assets` or until the CPU is stopped. Each is shown as soon as it has ended.
std::vector<Timing> time_rising_sizes(const cuda::Card& card, device::RunKind kind, int most_assets, TimingTerms terms,
                                      const std::function<void(const Timing&)>& show);

/// Which run was stopped, or how their values compare.
std::string verdict_of(const Timing& timing);

/// The least size from which on the card wins every timing, or infinity.
double least_winning_size(const std::vector<Timing>& timings);

} // namespace sparsefolio::trials
