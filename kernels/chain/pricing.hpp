// Between two rounds, a chain looks over all assets. The executor supplies the product Q x.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/chain/tally.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

/// Outside assets that a descent takes in at each round. Growing by half reaches any size in a few rounds.
SF_INLINE int descent_candidates(int held) { return greater(24, held / 2); }

/// Q x is B'p, with B = F and p = F x in factor form, or B = Q and p = x. This is the length of p.
/// D is left out, since it only touches the held assets.
SF_INLINE int probe_length(const ModelView& model) {
    return model.covariance.rank > 0 ? model.covariance.rank : model.assets;
}

/// Adds g, and the priced rows after the return's, to each asset's product.
template <class Team>
SF_KERNEL void add_further_rates(Team& team, const ModelView& model, const double* y, float* products) {
    for (int r = return_row + 1; r < model.rows; ++r) {
        if (y[r] == 0) { continue; }
        team.each(model.assets, [&](int j) { products[j] += static_cast<float>(y[r] * model.coefficients[r][j]); });
    }
    if (model.gradient != nullptr) {
        team.each(model.assets, [&](int j) { products[j] += static_cast<float>(model.gradient[j]); });
    }
}

template <class Team> SF_KERNEL void write_probe(Team& team, const ModelView& model, ChainView view, float* probe) {
    const int held = view.chain->held;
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

/// Turns `rates` = Q z into the slope of the priced objective as each asset leaves the origin, but for a constant and a
/// multiple of the return row, which the caller adds in a pass that it makes anyway.
struct PendingRates {
    double constant = 0;
    double per_return = 0;
};

template <class Team>
SF_KERNEL PendingRates add_priced_rows(Team& team, const ModelView& model, const Chain& chain, const double* y,
                                       float* rates) {
    add_further_rates(team, model, y, rates);
    const double offset = chain.order.task == Task::descend ? chain.t * chain.cost_offset : 0;
    const PendingRates pending{y[budget_row] - y[return_row] * chain.order.rows.centre - offset, y[return_row]};
    if (model.is_plain()) { return pending; }
    team.each(model.assets, [&](int j) {
        const double rate = rates[j] + pending.constant + pending.per_return * model.coefficients[return_row][j];
        rates[j] = static_cast<float>(model.slope_from_origin(j, rate, [&](int r) { return y[r]; }));
    });
    return {};
}

/// A move can repair a count, or make room under one, which its reduced cost does not show.
template <class Team>
SF_KERNEL void favour_candidates(Team& team, const ModelView& model, const double* count_multipliers, float* scores) {
    constexpr float head_start = 16; // beyond the usual scores, which are about one
    team.each(model.favourites > 0 ? model.assets : 0,
              [&](int j) { scores[j] -= model.favoured[j] != 0 ? head_start : 0; });
    for (int c = second_count; c < model.counts; ++c) {
        team.each(count_multipliers[c] < 0 ? model.assets : 0,
                  [&](int j) { scores[j] -= can_raise(model, c, j) ? head_start : 0; });
    }
}

/// Turns `rates` = Q z into reduced costs per unit of deviation, and lists the lowest as candidates.
///
/// The product is in single precision. A descent therefore takes every asset that might violate within
/// that rounding, and its next round decides in double precision.
template <class Team>
SF_KERNEL void choose_candidates(Team& team, const ModelView& model, ChainView view, float* rates) {
    const Chain chain = *view.chain;
    const Order& order = chain.order;
    const bool descent = order.task == Task::descend;
    const double* y = view.multipliers;
    PendingRates pending = add_priced_rows(team, model, chain, y, rates);
    if (!descent) {
        // A swap first drops an asset. Lowering each reduced cost by V / held allows for that, and favours low risk.
        pending.constant -= chain.variance / greater(chain.held, 1);
    } else if (chain.random_scale > 0) {
        team.each(model.assets, [&](int j) {
            rates[j] += static_cast<float>(chain.t * concave_slope(order.concave, random_weight(chain, j)));
        });
    } else {
        pending.constant += chain.t * concave_slope(order.concave, 0);
    }

    constexpr float excluded = HUGE_VALF;
    constexpr double product_error = 1e-5; // some hundred roundings in single precision
    const auto rounding = static_cast<float>(
        product_error * (chain.gross_deviation + team.sum(model.rows, [&](int r) { return ::fabs(y[r]); })));
    const double* mean = model.coefficients[return_row];
    team.each(model.assets, [&](int j) {
        const float reduced = rates[j] + static_cast<float>(pending.constant + pending.per_return * mean[j]);
        const float score = reduced / (static_cast<float>(model.covariance.deviation[j]) +
                                       static_cast<float>(tolerance::calm_deviation)) -
                            rounding;
        rates[j] = model.movable(j) ? score : excluded;
    });
    if (!descent) { favour_candidates(team, model, y + model.rows, rates); }
    team.each(chain.held, [&](int i) { rates[view.current.assets[i]] = excluded; });

    const int wanted = descent ? descent_candidates(chain.held) : order.candidates;
    const int chosen = select_lowest(team, rates, model.assets, descent ? 0 : excluded, wanted, view.candidates);
    team.once([&] { view.chain->candidates = chosen; });
}

} // namespace sparsefolio::kernels
