#pragma once

#include "cuda/module.hpp"

namespace sparsefolio::study {

/// The same chains or cases, run on a card and on the CPU.
struct Comparison {
    std::string problem;
    int chains = 0;
    int valid = 0; ///< of the card's results, those that pass the final check
    int equal = 0; ///< to the CPU's; rounding sends the odd chain another way
    double cpu_seconds = 0;
    double card_seconds = 0;

    /// All are valid, and three in four are equal.
    [[nodiscard]] bool passed() const { return chains > 0 && valid == chains && 4 * equal >= 3 * chains; }
};

/// Covers both tasks, both forms of Q, weight and group limits, and a rebalance with shorts and costs; and whole
/// cases on a factor model. Each is shown as soon as it has ended.
std::vector<Comparison> compare_with_cpu(
    const cuda::Card& card, int chains, const std::function<void(const Comparison&)>& show = [](const Comparison&) {});

} // namespace sparsefolio::study
