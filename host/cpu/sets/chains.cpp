// The rounds of a chain, and their products with Q.
#include "host/cpu/sets/this_set.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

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

} // namespace

template <> ChainKernels compiled_for<ChainKernels, this_set>() {
    return {advance, probe, choose, multiply_batch<product_batch>, multiply_dense};
}

} // namespace sparsefolio::cpu
