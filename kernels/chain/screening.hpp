// The part of a perspective bound that grows with the universe: which assets outside a node's list could still matter.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/core/one_asset.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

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

/// Turns `products` = F'w into what each asset adds to the bound if it leaves the origin, and lists the lowest of those
/// below the order's `room` as the current portfolio. `candidates` is set to how many are below it, and `violators` to
/// how many are below zero.
///
/// The product is in single precision, so each asset is judged at the most favourable rate that its rounding allows.
/// What is left out is then sure to add at least the room, and the host works out the rest in double precision.
template <class Team>
SF_KERNEL void screen_assets(Team& team, const ModelView& model, ChainView view, float* products) {
    const Chain chain = *view.chain;
    const int rank = model.covariance.rank;
    const double* y = view.companion.weights + rank;
    const double off_origin = y[model.rows];
    const double off_landmark = y[model.rows + 1];
    const KinkPrices kinks = kink_prices(team, model, [&](int r) { return y[r]; });
    const double constant = y[budget_row] - y[return_row] * chain.order.rows.centre;
    const double per_return = y[return_row];
    const double room = chain.order.room;
    add_further_rates(team, model, y, products);
    const double* mean = model.coefficients[return_row];
    const auto rate_of = [&](int j) { return products[j] + constant + per_return * mean[j]; };

    constexpr double single_roundoff = 1.2e-7; // 2^-23, twice the unit roundoff
    const double factor_size = ::sqrt(team.sum(rank, [&](int t) { return squared(view.companion.weights[t]); }));
    // A sum of n terms is off by n roundings of their size, and |F_j'w| <= sigma_j |w|. Four more are for the
    // conversions.
    const double error_per_deviation =
        (rank + model.rows + 4) * single_roundoff * (factor_size + model.origin.deviation);
    const double error_per_size = team.sum(model.rows, [&](int r) {
        return ::fabs(y[r]) * (r > return_row ? 2 * model.rows * single_roundoff
                                              : tolerance::roundoff * (1 + ::fabs(chain.order.rows.centre)));
    });
    const auto error_of = [&](int j) {
        return error_per_deviation * model.covariance.deviation[j] + error_per_size * model.column_size[j];
    };

    // With no limit on its move an asset would gain  pull^2 / 2D.  That clears nearly all of them, with no branch.
    const double affordable = (chain.order.ignores_states ? 0 : off_origin - ::fabs(off_landmark)) - room;
    const double kink_pull = ::fabs(kinks.origin) + ::fabs(kinks.landmark);
    team.each(affordable >= 0 ? model.assets : 0, [&](int j) {
        const double rate = rate_of(j);
        const double pull = greater(greater(-rate, model.lower[j] < 0 ? rate : -rate) + error_of(j) + kink_pull, 0.0);
        products[j] = squared(pull) <= 2 * model.covariance.specific[j] * affordable ? HUGE_VALF : products[j];
    });
    const auto least_with = [&](int j, double rate) {
        const OneAsset asset{model.covariance.specific[j], rate, kinks, model.landmark[j]};
        const double free = asset.free_move();
        if (chain.order.ignores_states) { return asset.at(Interval{model.lower[j], model.upper[j]}.nearest(free)); }
        double least = infinity;
        for (const State state : StatesIn(without_origin(model.allowed[j]))) {
            const double counted = off_origin + off_landmark * ticks(state, asset.landmark).off_landmark;
            least = lesser(least, asset.at(model.states[j][state].nearest(free)) + counted);
        }
        return least;
    };
    team.each(model.assets, [&](int j) {
        if (products[j] == HUGE_VALF) { return; }
        const double rate = rate_of(j);
        // The least is concave in the rate, and falls with it where no move is negative.
        const double least =
            lesser(least_with(j, rate - error_of(j)), model.kinked() ? least_with(j, rate + error_of(j)) : infinity);
        // Rounding to single precision keeps a sign, unless the number is tiny.
        products[j] =
            least < room ? static_cast<float>(least < 0 ? lesser(least, -tolerance::above_zero) : least) : HUGE_VALF;
    });
    team.each(chain.held, [&](int i) { products[view.current.assets[i]] = HUGE_VALF; });
    const int below_room = team.count(model.assets, [&](int j) { return products[j] < HUGE_VALF; });
    const int below_zero = team.count(model.assets, [&](int j) { return products[j] < 0; });
    const int listed =
        select_lowest(team, products, model.assets, HUGE_VALF, chain.order.candidates, view.current.assets);
    team.each(listed, [&](int i) { view.current.weights[i] = products[view.current.assets[i]]; });
    team.once([&] {
        view.chain->held = listed;
        view.chain->candidates = below_room;
        view.chain->violators = below_zero;
    });
}

} // namespace sparsefolio::kernels
