// What market impact adds to an asset's straight pieces.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

/// size |z - kink|^p,  for a power of 1.5 or 2, less its tangent at a move of zero. That tangent is in the pieces. So
/// the curve is never negative, and whatever leaves it out has a relaxation.
struct Curve {
    double size = 0;
    double kink = 0; ///< the move that is no trade
    bool is_square = false;

    [[nodiscard]] SF_INLINE Curve times(double weight) const { return {weight * size, kink, is_square}; }

    [[nodiscard]] SF_INLINE double at(double z) const {
        return size * (is_square ? z * z : power(z - kink) - power(kink) + 1.5 * signed_root(kink) * z);
    }
    [[nodiscard]] SF_INLINE double slope(double z) const {
        return size * (is_square ? 2 * z : 1.5 * (signed_root(z - kink) + signed_root(kink)));
    }

    /// It is infinite at the kink, and is kept finite.
    [[nodiscard]] SF_INLINE double curvature(double z) const {
        constexpr double least_trade = 1e-16;
        return size * (is_square ? 2 : 0.75 / ::sqrt(::fabs(z - kink) + least_trade));
    }

    /// The size of the terms of `at`, for a bound on their rounding.
    [[nodiscard]] SF_INLINE double terms(double z) const {
        return at(z) + (is_square ? 0 : 6 * size * power(::fabs(kink)) + 3 * size * ::sqrt(::fabs(kink)) * ::fabs(z));
    }

    /// Where  D z^2 / 2 + slope z  and the curve are least, for a D above zero. Under the power 1.5 the root r of the
    /// trade's size solves  D r^2 + 1.5 size r = |pull|.
    [[nodiscard]] SF_INLINE double best_move(double specific, double slope) const {
        if (is_square) { return -slope / (specific + 2 * size); }
        constexpr double tiny = 1e-300; // with no pull and no size the root is zero
        const double pull = specific * kink + slope + 1.5 * size * signed_root(kink);
        const double root =
            2 * ::fabs(pull) / (1.5 * size + ::sqrt(squared(1.5 * size) + 4 * specific * ::fabs(pull)) + tiny);
        return kink - ::copysign(root * root, pull);
    }

private:
    static SF_INLINE double power(double trade) { return ::fabs(trade) * ::sqrt(::fabs(trade)); }
    static SF_INLINE double signed_root(double trade) { return ::copysign(::sqrt(::fabs(trade)), trade); }
};

} // namespace sparsefolio::kernels
