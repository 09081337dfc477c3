// The problem of one asset by itself, once prices stand in for all that ties it to the others.
#pragma once

#include "kernels/core/model.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

/// argmin of  z^2 / (2 give) - pull z + a |z| + b |z - mark|.  On each of its three pieces the slope is zero at one
/// point, and the minimiser is the median of those points and the two kinks.
template <class Real> SF_INLINE Real kinked_minimiser(Real pull, Real give, Real a, Real b, Real mark) {
    const Real between =
        clamped((pull - (mark > 0 ? a - b : b - a)) * give, lesser(mark, Real{0}), greater(mark, Real{0}));
    return clamped(between, (pull - a - b) * give, (pull + a + b) * give);
}

/// D z^2 / 2 plus the priced rows, for an asset's own variance D.
struct OneAsset {
    double specific;
    double rate;
    KinkPrices kinks;
    double landmark;

    /// Its minimiser over any range is the nearest point to this. With no variance it is far out, or at a kink.
    [[nodiscard]] SF_INLINE double free_move() const {
        return kinked_minimiser(-rate, 1 / greater(specific, tolerance::least_specific), kinks.origin, kinks.landmark,
                                landmark);
    }
    [[nodiscard]] SF_INLINE double at(double z) const {
        return specific / 2 * squared(z) + kinks.at(z, rate, landmark);
    }
};

} // namespace sparsefolio::kernels
