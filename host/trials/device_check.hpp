#pragma once

#include "cuda/module.hpp"
#include "host/trials/comparison.hpp"

namespace sparsefolio::trials {

/// Covers both tasks, both forms of Q, weight and group limits, and a rebalance with shorts and costs; and whole
/// cases on a factor model. Each is shown as soon as it has ended.
std::vector<Comparison> compare_with_cpu(
    const cuda::Card& card, int chains, const std::function<void(const Comparison&)>& show = [](const Comparison&) {});

} // namespace sparsefolio::trials
