#pragma once

#include "host/study/device_check.hpp"

namespace sparsefolio::study {

/// The first blocks of each kind that the solves of some small accounts give rise to, on a card in one launch and on
/// the CPU; and the screenings of those accounts, in one product.
std::vector<Comparison> compare_blocks_with_cpu(const cuda::Card& card, int accounts);

} // namespace sparsefolio::study
