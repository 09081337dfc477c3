#pragma once

#include "cuda/block_team.hpp"
#include "cuda/module.hpp"
#include "kernels/chain/round.hpp"

namespace sparsefolio::cuda {

/// A warp's registers are an eighth of a multiprocessor's.
inline constexpr int chains_on_a_multiprocessor = 8;

/// With the 1 KiB that the system takes for a block, four chains fit a consumer card's 100 KiB, and eight an H100.
inline constexpr std::size_t shared_bytes_of_a_warp = std::size_t{24} * 1024;

/// Room for what a kernel declares in shared memory itself, in kernels/core/held.hpp.
inline constexpr std::size_t held_bytes = 1024;
static_assert(sizeof(kernels::ModelView) + sizeof(kernels::ExchangeStorage) <= held_bytes);

inline std::size_t most_dynamic_shared_bytes(const Card& card) { return card.shared_memory_per_block - held_bytes; }

/// Each further warp would repeat a chain's scalar work, and add barriers. That pays only on a large support.
inline constexpr int most_held_by_a_warp = 320;

/// How cases run on one card.
struct CasePlan {
    std::size_t shared_room = 0; ///< for each Team's busy arrays

    [[nodiscard]] std::size_t shared_bytes() const { return sizeof(TeamScratch) + shared_room; }
};

/// The Teams divide a multiprocessor's shared memory evenly. That is what one block may have, and what the system takes
/// for each.
inline CasePlan plan_cases(const Card& card) {
    constexpr std::size_t taken_by_system = 1024;
    const std::size_t whole = card.shared_memory_per_block + (card.major >= 8 ? taken_by_system : 0);
    return {.shared_room = whole / cases_on_a_multiprocessor - taken_by_system - sizeof(TeamScratch)};
}

/// How the chains of one shape run on one card.
struct LaunchPlan {
    int threads = 0;
    std::size_t shared_room = 0;  ///< for each chain's workspace
    std::size_t global_bytes = 0; ///< likewise, and enough for all of it

    [[nodiscard]] std::size_t shared_bytes() const { return sizeof(TeamScratch) + shared_room; }
};

inline LaunchPlan plan_launch(const Card& card, const kernels::ModelView& model, kernels::Shape shape,
                              kernels::Task task) {
    kernels::Workspace space{kernels::Arena(), kernels::Arena()};
    kernels::lay_out_round(space, model, shape, task);
    const bool is_small = shape.held <= most_held_by_a_warp;
    const std::size_t most = is_small ? shared_bytes_of_a_warp - held_bytes : most_dynamic_shared_bytes(card);
    return {.threads = is_small ? warp_size : max_block_size,
            .shared_room = std::min(space.hot.used(), most - sizeof(TeamScratch)),
            .global_bytes = space.hot.used() + space.bulk.used()};
}

} // namespace sparsefolio::cuda
