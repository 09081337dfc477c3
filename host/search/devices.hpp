#pragma once

#include "cuda/module.hpp"

#include <optional>

namespace sparsefolio::search {

/// The CUDA module, loaded at the first call. Throws std::runtime_error with the cause if it cannot be.
const cuda::Module& cuda_module();

struct CardChoice {
    std::optional<cuda::Card> card;
    std::string fault; ///< why "auto" took none, if the machine seems to have one
};

/// The card that the option `device` names, or none for the CPU. "auto" takes card `preferred`, modulo the
/// number of cards, if there is one and `size` repays starting it. "cuda" never falls back: it throws.
CardChoice choose_card(const std::string& device, double size, int preferred);

} // namespace sparsefolio::search
