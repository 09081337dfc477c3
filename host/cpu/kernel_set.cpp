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

void advance(const ModelView& model, Shape shape, ChainView view, Workspace space, Alarm alarm) {
    Team team(alarm);
    if (view.chain->order.task != Task::exchange) {
        advance_chain<Task::descend>(team, model, shape, view, space);
    } else {
        advance_chain<Task::exchange>(team, model, shape, view, space);
    }
}

void probe(const ModelView& model, ChainView view, float* out) {
    Team team;
    write_probe(team, model, view, out);
}

void choose(const ModelView& model, ChainView view, float* rates) {
    Team team;
    choose_candidates(team, model, view, rates);
}

/// Each price is summed in the same order whatever the batch, so no chain depends on its neighbours.
template <int Chains>
void multiply_batch(const ModelView& model, Rows<const float> panels, int chains, Rows<float> probes,
                    Rows<float> rates) {
    if constexpr (Chains > 1) {
        if (chains < Chains) { return multiply_batch<Chains - 1>(model, panels, chains, probes, rates); }
    }
    constexpr int lanes = 2 * Isa::lanes;
    using Vector = VectorOf<float, lanes>::type;
    static_assert(panel_width % (2 * lanes) == 0, "a strip of two vectors must lie within one panel");
    for (int left = 0; left < model.assets; left += 2 * lanes) {
        const float* entries = panels[left / panel_width] + left % panel_width;
        Vector first[Chains] = {};
        Vector second[Chains] = {};
        for (int t = 0; t < model.covariance.rank; ++t, entries += panel_width) {
#pragma GCC unroll 8
            for (int c = 0; c < Chains; ++c) {
                first[c] += probes[c][t] * vector_at<lanes>(entries);
                second[c] += probes[c][t] * vector_at<lanes>(entries + lanes);
            }
        }
#pragma GCC unroll 8
        for (int c = 0; c < Chains; ++c) {
            vector_at<lanes>(rates[c] + left) = first[c];
            vector_at<lanes>(rates[c] + left + lanes) = second[c];
        }
    }
}

void multiply_dense(const ModelView& model, ChainView view, double* scratch, float* rates) {
    Team team;
    const Holdings x = view.current;
    covariance_product(
        team, model, view.chain->held, [&](int i) { return x.assets[i]; }, [&](int i) { return x.weights[i]; }, nullptr,
        scratch);
    team.each(model.assets, [&](int j) { rates[j] = static_cast<float>(scratch[j]); });
}

void densify(const CovarianceView& covariance, int top, int height, Rows<double> dense) {
    Team team;
    covariance_block(
        team, covariance, height, top + height, [&](int i) { return top + i; }, [](int j) { return j; },
        [&](int i, int j, double entry) { dense[top + i][j] = dense[j][top + i] = entry; });
}

void add_gram(Rows<double> matrix, int size, Rows<double> terms, int count) {
    Team().add_gram(matrix, 0, size, size, 1, terms, count);
}

void factorise(Rows<double> matrix, int size, int width) {
    Team team;
    eliminate(team, matrix, size, size, width, 0);
}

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

template <class Block> auto run_block(const Block& block, Alarm alarm) {
    Team team(alarm);
    return run_on(team, block);
}

} // namespace

const KernelSet SF_KERNEL_SET{SF_ISA_NAME,
                              advance,
                              probe,
                              choose,
                              multiply_batch<product_batch>,
                              multiply_dense,
                              densify,
                              add_gram,
                              factorise,
                              root,
                              explore,
                              seek,
                              run_block<AscentBlock>,
                              run_block<ToggleBlock>,
                              run_block<StepBlock>};

} // namespace sparsefolio::cpu
