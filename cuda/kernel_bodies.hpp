#pragma once

#include "cuda/block_team.hpp"
#include "cuda/round.hpp"
#include "kernels/chain/pricing.hpp"
#include "kernels/chain/round.hpp"

namespace sparsefolio::cuda {

/// Shared memory holds the Team's scratch, and after it the hot part of the workspace if that fits.
template <Kernel Which, class Lanes>
SF_KERNEL void run_block(Lanes lanes, const Round& round, int block, std::byte* shared) {
    using namespace kernels;
    BlockTeam<Lanes> team(lanes, reinterpret_cast<TeamScratch*>(shared));
    const ChainView view = round.batch[round.live[block]];
    if constexpr (Which == Kernel::probe) {
        write_probe(team, round.model, view, round.probes[block]);
    } else if constexpr (Which == Kernel::choose) {
        choose_candidates(team, round.model, view, round.prices[block]);
    } else {
        const Workspace space{Arena(round.hot.data != nullptr ? round.hot[block] : shared + sizeof(TeamScratch)),
                              Arena(round.bulk[block])};
        advance_chain<Which == Kernel::descend ? Task::descend : Task::exchange>(team, round.model, round.batch.shape,
                                                                                 view, space);
    }
}

} // namespace sparsefolio::cuda
