#pragma once

#include "cuda/module.hpp"
#include "host/device/tuning.hpp"

namespace sparsefolio::study {

/// One solve or sweep, as a user would make it, on the CPU and on a card.
struct Timing {
    device::Workload workload;
    double cpu_seconds = 0;
    double card_seconds = 0; ///< with the time that CUDA took to start; a card that is losing is stopped
    double excess = 0;       ///< of the card's mean variance, or count, over the CPU's, as a share

    [[nodiscard]] bool card_wins() const {
        constexpr double chance = 0.01; // what two searches may differ by
        return card_seconds < cpu_seconds && excess < chance;
    }
};

/// Synthetic markets of rising size, up to `most_assets` or until the CPU needs half a minute.
std::vector<Timing> time_against_cpu(const cuda::Card& card, device::RunKind kind, int most_assets,
                                     double start_up_seconds);

/// The least size from which on the card wins every timing, or infinity.
double least_winning_size(const std::vector<Timing>& timings);

} // namespace sparsefolio::study
