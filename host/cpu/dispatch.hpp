#pragma once

#include "host/cpu/kernel_set.hpp"

#include <vector>

namespace sparsefolio::cpu {

/// The sets that this CPU can run, the widest first.
std::vector<const KernelSet*> usable_kernel_sets();

/// The widest set, or the one that the environment variable SPARSEFOLIO_SIMD names.
const KernelSet& kernel_set();

} // namespace sparsefolio::cpu
