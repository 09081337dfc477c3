#pragma once

#include "cuda/block_team.hpp"
#include "cuda/module.hpp"
#include "kernels/chain/round.hpp"

namespace sparsefolio::cuda {

/// How the chains of one shape run on one card.
struct LaunchPlan {
    int threads = 0;
    std::size_t shared_bytes = 0;
    std::size_t hot_bytes = 0; ///< in global memory: zero when the hot workspace fits in shared memory
    std::size_t bulk_bytes = 0;
};

inline LaunchPlan plan_launch(const Card& card, int rows, kernels::Shape shape, kernels::Task task) {
    kernels::Workspace space{kernels::Arena(), kernels::Arena()};
    kernels::lay_out_round(space, rows, shape, task);
    const bool fits = sizeof(TeamScratch) + space.hot.used() <= card.shared_memory_per_block;
    // About a lane for each column of the working set.
    const int columns = shape.held + shape.candidates;
    return {.threads = columns <= 96 ? 64 : (columns <= 256 ? 128 : max_block_size),
            .shared_bytes = sizeof(TeamScratch) + (fits ? space.hot.used() : 0),
            .hot_bytes = fits ? 0 : space.hot.used(),
            .bulk_bytes = space.bulk.used()};
}

} // namespace sparsefolio::cuda
