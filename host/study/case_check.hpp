#pragma once

#include "host/study/device_check.hpp"

namespace sparsefolio::study {

/// The openings of this many accounts, and then of as many cases that track an index, on the card and on the CPU.
std::vector<Comparison> compare_cases_with_cpu(const cuda::Card& card, int cases);

} // namespace sparsefolio::study
