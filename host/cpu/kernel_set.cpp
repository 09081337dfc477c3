// Compiled once for each instruction set, with SF_KERNEL_SET, SF_ISA_NAME and SF_LANES to tell them apart.
#include "host/cpu/kernel_set.hpp"

#include "host/cpu/simd_team.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

struct Isa {
    static constexpr int lanes = SF_LANES;
};
using Team = SimdTeam<Isa>;

void advance(const ModelView& model, Shape shape, ChainView view, Workspace space) {
    Team team;
    if (view.state->order.task == Task::descend) {
        advance_chain<Task::descend>(team, model, shape, view, space);
    } else {
        advance_chain<Task::exchange>(team, model, shape, view, space);
    }
}

void probe(const ModelView& model, ChainView view, float* out) {
    Team team;
    write_probe(team, model, view, out);
}

void choose(const ModelView& model, ChainView view, float* prices) {
    Team team;
    choose_candidates(team, model, view, prices);
}

/// Each price is summed in the same order whatever the batch, so no chain depends on its neighbours.
template <int Chains>
void multiply_batch(const ModelView& model, Rows<const float> panels, int chains, Rows<float> probes,
                    Rows<float> prices) {
    if constexpr (Chains > 1) {
        if (chains < Chains) { return multiply_batch<Chains - 1>(model, panels, chains, probes, prices); }
    }
    using Vector = VectorOf<float, 2 * Isa::lanes>::type;
    constexpr int vectors = panel_width / (2 * Isa::lanes);
    for (int left = 0; left < model.assets; left += panel_width) {
        const auto* panel = reinterpret_cast<const Vector*>(panels[left / panel_width]);
        Vector total[Chains][vectors] = {};
        for (int t = 0; t < model.covariance.rank; ++t, panel += vectors) {
#pragma GCC unroll 8
            for (int c = 0; c < Chains; ++c) {
                for (int v = 0; v < vectors; ++v) { total[c][v] += probes[c][t] * panel[v]; }
            }
        }
#pragma GCC unroll 8
        for (int c = 0; c < Chains; ++c) {
            for (int v = 0; v < vectors; ++v) { reinterpret_cast<Vector*>(prices[c] + left)[v] = total[c][v]; }
        }
    }
}

void multiply_dense(const ModelView& model, ChainView view, double* scratch, float* prices) {
    Team team;
    const Holdings x = view.current;
    covariance_product(
        team, model, view.state->held, [&](int i) { return x.assets[i]; }, [&](int i) { return x.weights[i]; }, nullptr,
        scratch);
    team.each(model.assets, [&](int j) { prices[j] = static_cast<float>(scratch[j]); });
}

void densify(const CovarianceView& covariance, int top, int height, Rows<double> dense) {
    Team team;
    covariance_block(
        team, covariance, height, top + height, [&](int i) { return top + i; }, [](int j) { return j; },
        [&](int i, int j, double entry) { dense[top + i][j] = dense[j][top + i] = entry; });
}

NodeBound root(const ModelView& model, const RelaxationStorage& storage, Subtree& tree) {
    Team team;
    return solve_root(team, model, storage, tree);
}

void explore(const ModelView& model, const TreeStorage& storage, Subtree& tree) {
    Team team;
    DepthFirst<Team>(team, model, storage, tree).run();
}

} // namespace

const KernelSet SF_KERNEL_SET{SF_ISA_NAME,    advance, probe, choose, multiply_batch<product_batch>,
                              multiply_dense, densify, root,  explore};

} // namespace sparsefolio::cpu
