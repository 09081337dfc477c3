#pragma once

#include "cuda/module.hpp"
#include "host/device/tuning.hpp"

namespace sparsefolio::device {

/// The machine has no card, which is no fault.
class NoCard : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The CUDA module, loaded at the first call. Throws std::runtime_error with the cause if it cannot be.
const cuda::Module& cuda_module();

/// At least one card. Throws NoCard if there is none, and otherwise the reason why they cannot be used.
std::vector<cuda::Card> find_cards();

struct CardChoice {
    std::vector<cuda::Card> cards;
    std::string fault; ///< why "auto" took none, if the machine seems to have one
};

/// The cards that the option `device` names, or none for the CPU. "auto" takes card `preferred`, modulo the number of
/// cards, if there is one and it is expected to win. "cuda" never falls back: it throws.
CardChoice choose_cards(const std::string& device, Workload workload, int preferred);

} // namespace sparsefolio::device
