// What is optimised, as a function of a portfolio's variance V and its return R.
#pragma once

#include "kernels/core/portable.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

/// Each is minimised, and over a convex set each is least at a minimiser of V/2 - t R for some t >= 0.
enum class Merit : std::uint8_t {
    variance,        ///< V
    utility,         ///< V - 2 tilt R
    expected_return, ///< -R
    sharpe,          ///< -R / sqrt(V)
};

/// For all x in some set, and the point p:  cov(x, p) - t R(x) >= least.
struct Support {
    double t = 0;
    double variance = 0; ///< of p
    double least = 0;
};

struct Goal {
    Merit merit = Merit::variance;
    double cap = infinity;    ///< on V; finite unless the merit is the variance
    double tilt = 0;          ///< of the utility
    double return_offset = 0; ///< R less the return row's value
    double least_return = 0;  ///< for the Sharpe ratio, which a row keeps R above
    double cap_margin = 0;    ///< the rounding of V, where that is more than a cap forgives

    /// Portfolios are sought under this, and bounds hold for the cap itself.
    [[nodiscard]] SF_INLINE double safe_cap() const { return cap - cap_margin; }
    [[nodiscard]] SF_INLINE double highest_variance() const { return safe_cap() * (1 + tolerance::cap_met); }
    [[nodiscard]] SF_INLINE bool meets_cap(double variance) const { return variance <= highest_variance(); }

    [[nodiscard]] SF_INLINE double value(double variance, double expected_return) const {
        switch (merit) {
        case Merit::variance: return variance;
        case Merit::utility: return variance - 2 * tilt * expected_return;
        case Merit::expected_return: return -expected_return;
        case Merit::sharpe: return -expected_return / ::sqrt(variance + riskless);
        }
        return infinity;
    }

    /// A point at this t of the path is held there by the cap or by a least return. Zero stands for a t that is not
    /// known.
    [[nodiscard]] SF_INLINE bool is_on_a_kink(double t) const { return t > 0 && t != tilt && merit != Merit::sharpe; }

    /// The change in the merit for a unit change in V - 2 t R, at the best point of a convex set.
    [[nodiscard]] SF_INLINE double rate(double variance, double t) const {
        if (merit == Merit::variance) { return 1; }
        const double per_return =
            merit == Merit::sharpe ? 1 / ::sqrt(variance + riskless) : (merit == Merit::utility ? 2 * tilt : 1);
        return per_return / (2 * t + riskless);
    }

    /// A lower bound on the merit over the set. Infinite if nothing in it meets the cap.
    [[nodiscard]] SF_INLINE double bound(Support support) const {
        // V(x) >= 2 cov(x, p) - V(p), so V - 2 t R is at least this.
        const double lagrangian = 2 * support.least - support.variance;
        const double t = support.t;
        if (t == 0 && lagrangian > cap * (1 + tolerance::cap_refuted)) { return infinity; }
        if (merit == Merit::variance) { return lagrangian > 0 ? lagrangian : 0; } // also for NaN
        if (!(t > 0 && lagrangian > -infinity)) { return -infinity; }
        if (merit == Merit::utility) { return tilt / t * lagrangian - (tilt / t - 1) * cap; } // as t <= tilt
        if (merit == Merit::expected_return) { return (lagrangian - cap) / (2 * t); }
        // cov(x, p) <= sigma(x) sigma(p), so sigma(x) sigma(p) >= t R + least.
        if (support.least >= 0) { return (support.least / ::sqrt(cap) - ::sqrt(support.variance)) / t; }
        const double share = t + support.least / least_return;
        return share > 0 ? -::sqrt(support.variance) / share : -infinity;
    }

    /// A portfolio counts as better than one of this merit only at or below the result.
    [[nodiscard]] SF_INLINE double to_beat(double value, double gross_deviation) const {
        if (merit == Merit::variance && value <= tolerance::zero_variance * squared(gross_deviation)) { return -1; }
        return value - tolerance::search_gap * ::fabs(value);
    }

private:
    static constexpr double riskless = 1e-200; // keeps a division finite
};

} // namespace sparsefolio::kernels
