// The part of a perspective bound that grows with the universe: which assets outside a node's list could still matter.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

/// The least of  D z^2 / 2 + line  over a range, for a D above zero.
SF_INLINE double least_of_parabola(double specific, Line line, Interval range) {
    const double z = range.nearest(-line.slope / specific);
    return specific / 2 * squared(z) + line.at(z);
}

SF_INLINE double screening_work(const ModelView& model) {
    const double product = model.covariance.rank / 4.0; // batched and in single precision, so four times as fast
    return model.assets * (product + model.rows + work_of::screening);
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
    const double* y = view.screening_multipliers() + rank;
    const double* per_count = y + model.rows;
    const auto multiplier = [&](int r) { return y[r]; };
    const double constant = y[budget_row] - y[return_row] * chain.order.rows.centre;
    const double per_return = y[return_row];
    const double room = chain.order.room;
    add_further_rates(team, model, y, products);
    const double* mean = model.coefficients[return_row];
    const auto rate_of = [&](int j) { return products[j] + constant + per_return * mean[j]; };

    constexpr double single_roundoff = 1.2e-7; // 2^-23, twice the unit roundoff
    const double factor_size = ::sqrt(team.sum(rank, [&](int t) { return squared(view.screening_multipliers()[t]); }));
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

    // With no limit on its move an asset would gain  pull^2 / 2D.  That test rules out nearly all assets, with no
    // branch.
    const double other_counts = team.sum(model.counts - 1, [&](int c) { return ::fabs(per_count[second_count + c]); });
    const double affordable = (chain.order.ignores_states ? 0 : per_count[moved_count] - other_counts) - room;
    const auto clear_if = [&](auto slope_of) {
        team.each(affordable >= 0 ? model.assets : 0, [&](int j) {
            const double pull = greater(error_of(j) - slope_of(j), 0.0);
            products[j] = squared(pull) <= 2 * model.covariance.specific[j] * affordable ? HUGE_VALF : products[j];
        });
    };
    if (model.is_plain()) {
        clear_if(rate_of);
    } else {
        clear_if([&](int j) { return model.slope_from_origin(j, rate_of(j), multiplier); });
    }
    const auto least_with = [&](int j, double rate) {
        const double specific = greater(model.covariance.specific[j], tolerance::least_specific);
        if (chain.order.ignores_states) {
            const double slope = model.slope_from_origin(j, rate, multiplier);
            return least_of_parabola(specific, {0, lesser(slope, 0.0)}, {0, greater(model.upper[j], -model.lower[j])});
        }
        double least = infinity;
        for (const Piece& piece : model.pieces_of(j)) {
            if (piece.state == State::origin) { continue; }
            Line line = model.priced_line(piece, multiplier);
            for (int c = 0; c < model.counts; ++c) {
                line.offset += per_count[c] * model.gain(c, j, State::origin, piece.state);
            }
            least = lesser(least, least_of_parabola(specific, {line.offset, line.slope + rate}, piece.range));
        }
        return least;
    };
    team.each(model.assets, [&](int j) {
        if (products[j] == HUGE_VALF) { return; }
        const double rate = rate_of(j);
        // The least is concave in the rate, and falls with it where no move is negative.
        const double least = lesser(least_with(j, rate - error_of(j)),
                                    model.has_negative_moves ? least_with(j, rate + error_of(j)) : infinity);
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
