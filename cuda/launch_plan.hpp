#pragma once

#include "cuda/block_team.hpp"
#include "cuda/module.hpp"
#include "kernels/chain/round.hpp"

namespace sparsefolio::cuda {

/// A warp's registers are an eighth of a multiprocessor's.
inline constexpr int chains_on_a_multiprocessor = 8;

/// Each further warp would repeat a chain's scalar work, and add barriers. That pays only on a large support.
inline constexpr int most_held_by_a_warp = 320;

/// How the chains of one shape run on one card.
struct LaunchPlan {
    int threads = 0;
    std::size_t shared_room = 0;  ///< for each chain's workspace
    std::size_t global_bytes = 0; ///< likewise, and enough for all of it

    [[nodiscard]] std::size_t shared_bytes() const { return sizeof(TeamScratch) + shared_room; }
};

inline LaunchPlan plan_launch(const Card& card, int rows, kernels::Shape shape, kernels::Task task) {
    kernels::Workspace space{kernels::Arena(), kernels::Arena()};
    kernels::lay_out_round(space, rows, shape, task);
    const bool is_small = shape.held <= most_held_by_a_warp || task == kernels::Task::screen;
    // The system takes some shared memory for each block. A card with 100 KiB fits four chains, and not eight.
    constexpr std::size_t reserved = 1024;
    const std::size_t share = (card.shared_memory_per_block + reserved) / chains_on_a_multiprocessor;
    const std::size_t most =
        is_small ? std::max<std::size_t>(share, 25 * 1024) - reserved : card.shared_memory_per_block;
    return {.threads = is_small ? warp_size : max_block_size,
            .shared_room = std::min(space.hot.used(), most - sizeof(TeamScratch)),
            .global_bytes = space.hot.used() + space.bulk.used()};
}

} // namespace sparsefolio::cuda
