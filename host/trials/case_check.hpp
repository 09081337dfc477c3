#pragma once

#include "cuda/module.hpp"
#include "host/trials/comparison.hpp"

namespace sparsefolio::trials {

/// The openings of this many accounts, and then of as many cases that track an index, on the card and on the CPU.
std::vector<Comparison> compare_cases_with_cpu(const cuda::Card& card, int cases);

} // namespace sparsefolio::trials
