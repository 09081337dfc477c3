#pragma once

#include "cuda/block_team.hpp"
#include "cuda/round.hpp"
#include "kernels/chain/pricing.hpp"
#include "kernels/chain/round.hpp"

namespace sparsefolio::cuda {

/// A batch is sized for its largest chain at its largest, but a descent's round needs only its own assets and
/// candidates.
SF_INLINE kernels::Shape shape_of_round(const kernels::Chain& chain, kernels::Shape batch) {
    if (chain.order.task != kernels::Task::descend) { return batch; }
    const int variables = chain.held + chain.candidates;
    const int held = kernels::lesser(variables + 2, batch.held); // a basis needs room to exchange a constraint
    return {held, kernels::greater(variables - held, 0)};
}

/// As much of the hot part as fits goes to shared memory. `global` has room for everything.
SF_INLINE kernels::Workspace place_workspace(const Round& round, const kernels::ModelView& model, kernels::Shape shape,
                                             kernels::Task task, std::byte* shared, std::byte* global) {
    using kernels::Arena;
    for (bool with_inverse = true;; with_inverse = false) {
        kernels::Workspace measure{Arena(), Arena(), with_inverse};
        kernels::lay_out_round(measure, model, shape, task);
        if (measure.hot.used() <= round.shared_room) { return {Arena(shared), Arena(global), with_inverse}; }
        if (!with_inverse) { return {Arena(global), Arena(global + measure.hot.used()), false}; }
    }
}

template <Kernel Which, class Team>
SF_KERNEL void run_chain(Team& team, const Round& round, int block, std::byte* shared) {
    using namespace kernels;
    const ChainView view = round.batch[round.live[block]];
    const ModelView& model = *round.forms[round.live[block]];
    if constexpr (Which == Kernel::probe) {
        write_probe(team, model, view, round.probes[block]);
    } else if constexpr (Which == Kernel::choose) {
        choose_candidates(team, model, view, round.rates[block]);
    } else {
        constexpr Task task = Which == Kernel::descend ? Task::descend : Task::exchange;
        const Shape shape = shape_of_round(*view.chain, round.batch.shape);
        advance_chain<task>(team, model, shape, view,
                            place_workspace(round, model, shape, task, shared, round.workspaces[block]));
        if (team.halted(0)) {
            team.once([&] { view.chain->phase = Phase::too_long; });
        }
    }
}

/// Shared memory holds the Team's scratch, and after it a chain's workspace.
template <Kernel Which, class Lanes>
SF_KERNEL void run_block(Lanes lanes, const Round& round, int block, std::byte* shared) {
    BlockTeam<Lanes> team(lanes, reinterpret_cast<TeamScratch*>(shared));
    run_chain<Which>(team, round, block, shared + sizeof(TeamScratch));
}

} // namespace sparsefolio::cuda
