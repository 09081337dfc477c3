// The relaxation, the depth-first tree and the search for a first portfolio.
#include "host/cpu/sets/this_set.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

RootEnd root(const ModelView& model, const RelaxationStorage& storage, Subtree& tree, Alarm alarm) {
    Team team(alarm);
    return solve_root(team, model, storage, tree);
}

void explore(const ModelView& model, const TreeStorage& storage, Subtree& tree, Alarm alarm) {
    Team team(alarm);
    DepthFirst<Team>(team, model, storage, tree).run();
}

void seek(const ModelView& model, const FeasibilityStorage& storage, FeasibilityWalk& walk, Alarm alarm) {
    Team team(alarm);
    FeasibilitySearch<Team>(team, model, storage, walk).run();
}

} // namespace

template <> TreeKernels compiled_for<TreeKernels, this_set>() { return {root, explore, seek}; }

} // namespace sparsefolio::cpu
