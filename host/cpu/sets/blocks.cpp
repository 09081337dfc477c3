// The jobs of kernels/blocks.hpp.
#include "host/cpu/sets/this_set.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

template <class Block> auto run_block(const Block& block, Alarm alarm) {
    Team team(alarm);
    return run_on(team, block);
}

} // namespace

template <> BlockKernels compiled_for<BlockKernels, this_set>() { return {run_block<AscentBlock>, run_block<ToggleBlock>, run_block<StepBlock>}; }

} // namespace sparsefolio::cpu
