#pragma once

#include <string>

namespace sparsefolio::trials {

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

} // namespace sparsefolio::trials
