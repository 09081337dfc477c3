// The members' part in a perspective bound: unsmoothed, on their steps, and less an allowance for rounding.
#pragma once

#include "kernels/core/tolerance.hpp"
#include "kernels/dual/response.hpp"

namespace sparsefolio::kernels {

/// For the multipliers that are seen, and the members' `rate_error`.
///
/// The sparse form of the loadings differs from the covariance by more rounding than is allowed for. So if there is
/// one, its multipliers must be zero, and `w` has those of the covariance's own factors.
template <class Team>
SF_KERNEL void find_certain_costs(Team& team, const DualStorage& storage, const CovarianceView& covariance,
                                  const int* assets, const double* w) {
    const DualTerms& terms = storage.terms;
    const int members = terms.shape.members;
    const ResponseStorage own = storage.response;
    multiply_columns(team, terms, storage.seen, own.rate);
    if (terms.shape.sparse > 0) {
        team.dots(
            1, members, covariance.rank, [&](int) { return w; }, [&](int j) { return covariance.factors[assets[j]]; },
            [&](int, int j, double dot) { own.rate[j] += dot; });
    }
    for (int piece = 0; piece < terms.shape.pieces; ++piece) {
        price_piece(team, storage, piece);
        team.each(terms.having[piece], [own, specific = terms.specific, gradient = terms.gradient,
                                        error = storage.rate_error, lower = terms.lower[piece],
                                        upper = terms.upper[piece], step = terms.step[piece],
                                        certain = storage.certain[piece]](int j) {
            const double curvature = greater(specific[j], tolerance::least_specific);
            const Line line{own.priced_offset[j], own.rate[j] + gradient[j] + own.priced_slope[j]};
            const double z = Piece{.step = step[j]}.on_step(clamped(-line.slope / curvature, lower[j], upper[j]));
            // An error in the rate moves the minimiser by at most that error over D, and one step.
            const double reach = lesser(greater(-lower[j], upper[j]), ::fabs(z) + step[j] + error[j] / curvature);
            certain[j] = specific[j] / 2 * squared(z) + line.at(z) - error[j] * reach -
                         tolerance::roundoff * ::fabs(line.offset);
        });
    }
}

} // namespace sparsefolio::kernels
