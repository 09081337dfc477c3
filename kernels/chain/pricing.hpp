// Between two rounds, a chain looks over all assets. The executor supplies the product Q x.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/core/selection.hpp"

namespace sparsefolio::kernels {

/// Outside assets that a descent takes in at each round.
SF_INLINE int descent_candidates(int held) { return greater(24, held / 2); }

/// Q x is B'p, with B = F and p = F x in factor form, or B = Q and p = x. This is the length of p.
/// D is left out, since it only touches the held assets.
SF_INLINE int probe_length(const ModelView& model) {
    return model.covariance.rank > 0 ? model.covariance.rank : model.assets;
}

template <class Team> SF_KERNEL void write_probe(Team& team, const ModelView& model, ChainView view, float* probe) {
    const int held = view.state->held;
    const Holdings x = view.current;
    if (model.covariance.rank == 0) {
        team.each(model.assets, [&](int j) { probe[j] = 0; });
        team.each(held, [&](int i) { probe[x.assets[i]] = static_cast<float>(x.weights[i]); });
        return;
    }
    team.combine(
        probe, model.covariance.rank, held, [&](int i) { return model.covariance.factors[x.assets[i]]; },
        [&](int i) { return x.weights[i]; });
}

/// Turns `prices` = Q x into reduced costs per unit of deviation, and lists the lowest as candidates.
///
/// The product is in single precision. A descent therefore takes every asset that might violate within
/// that rounding, and its next round decides in double precision.
template <class Team>
SF_KERNEL void choose_candidates(Team& team, const ModelView& model, ChainView view, float* prices) {
    const Chain chain = *view.state;
    const Order& order = chain.order;
    const bool descent = order.task == Task::descend;
    const double* y = view.multipliers;
    double constant = y[budget_row] - y[return_row] * order.returns.centre;
    if (!descent) {
        // A swap first drops an asset, which raises the worth of any calm replacement.
        constant -= chain.variance / chain.held;
    } else if (chain.random_scale > 0) {
        team.each(model.assets, [&](int j) {
            prices[j] += static_cast<float>(
                chain.t * (concave_slope(order.concave, random_weight(chain, j)) - chain.cost_offset));
        });
    } else {
        constant += chain.t * (concave_slope(order.concave, 0) - chain.cost_offset);
    }
    for (int r = first_group_row; r < model.rows; ++r) {
        if (y[r] == 0) { continue; }
        team.each(model.assets, [&](int j) { prices[j] += static_cast<float>(y[r] * model.coefficients[r][j]); });
    }

    constexpr float excluded = HUGE_VALF;
    constexpr double product_error = 1e-5;
    const auto rounding = static_cast<float>(
        product_error * (chain.gross_deviation + team.sum(model.rows, [&](int r) { return ::fabs(y[r]); })));
    const double* mean = model.coefficients[return_row];
    const double tilt = y[return_row];
    team.each(model.assets, [&](int j) {
        const float reduced = prices[j] + static_cast<float>(constant + tilt * mean[j]);
        const float score = reduced / (static_cast<float>(model.covariance.deviation[j]) + 1e-3F) - rounding;
        prices[j] = model.upper[j] > 0 ? score : excluded;
    });
    team.each(chain.held, [&](int i) { prices[view.current.assets[i]] = excluded; });

    const int wanted = descent ? descent_candidates(chain.held) : order.candidates;
    const int chosen = select_lowest(team, prices, model.assets, descent ? 0 : excluded, wanted, view.candidates);
    team.once([&] { view.state->candidates = chosen; });
}

} // namespace sparsefolio::kernels
