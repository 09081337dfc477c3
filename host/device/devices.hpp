#pragma once

#include "cuda/module.hpp"
#include "host/device/tuning.hpp"

namespace sparsefolio::device {

/// The CUDA module, loaded at the first call. Throws std::runtime_error with the cause if it cannot be.
const cuda::Module& cuda_module();

struct CardChoice {
    std::vector<cuda::Card> cards;
    std::string fault; ///< why "auto" took none, if the machine seems to have one
};

/// The cards that the option `device` names, or none for the CPU. "auto" takes card `preferred`, modulo the number of
/// cards, if there is one and it is expected to win. "cuda" never falls back: it throws.
CardChoice choose_cards(const std::string& device, Workload workload, int preferred);

} // namespace sparsefolio::device
