// The tilt at which a goal is best, along the path  argmin V/2 - t R.
//
// While the same constraints bind,  R = R0 + a t  and  V = V0 + a t^2.  So two points of the path give the t at which V
// meets a cap, or at which  t R = V,  where the Sharpe ratio is best. A bracket guards against a change of constraints.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/core/pieces.hpp"

namespace sparsefolio::kernels {

/// For a path that jumps, as that of few assets does: ever longer strides until there is a bracket, which is then
/// halved.
class TiltBisection {
public:
    SF_INLINE TiltBisection(double first_tilt, double first_stride) : tilt_(first_tilt), stride_(first_stride) {}

    [[nodiscard]] SF_INLINE double tilt() const { return tilt_; }

    SF_INLINE void step(bool is_too_low) {
        constexpr double longest_stride = 16;
        (is_too_low ? bracket_.lower : bracket_.upper) = tilt_;
        const bool is_bracketed = bracket_.lower > 0 && bracket_.upper < infinity;
        tilt_ =
            is_bracketed ? ::sqrt(bracket_.lower * bracket_.upper) : (is_too_low ? tilt_ * stride_ : tilt_ / stride_);
        stride_ = lesser(squared(stride_), longest_stride);
    }

private:
    double tilt_;
    double stride_;
    Interval bracket_{0, infinity};
};

class TiltSearch {
public:
    /// It ends within this share of the variance that it aims at: under a cap below it, and for a ratio above it, which
    /// is the side that a bound needs.
    SF_INLINE TiltSearch(const Goal& goal, double first_tilt, double accuracy, int most_points = 14)
        : goal_(goal), accuracy_(accuracy), highest_(goal.merit == Merit::utility ? goal.tilt : infinity),
          tilt_(lesser(first_tilt, highest_)), most_points_(most_points) {}

    [[nodiscard]] SF_INLINE double tilt() const { return tilt_; }

    /// The longest stride has brought the variance hardly any nearer to the cap, so the path has all but ended.
    [[nodiscard]] SF_INLINE bool is_idle() const { return is_idle_; }

    /// Takes the point at the present tilt. Returns whether there is another tilt to try.
    SF_INLINE bool goes_on(double variance, double earned) {
        constexpr double longest_stride = 16;
        const double aim = goal_.safe_cap() * (1 - accuracy_ / 2);
        // Where the limits form a cone, t R = V holds at every small t, and must count as met.
        const double short_of = 0.499 * lesser(accuracy_, 2 * tolerance::solve_gap);
        const double past_top = tilt_ * earned / variance - 1 + short_of;
        const double past_cap = variance / aim - 1;
        const bool is_ratio =
            goal_.merit == Merit::sharpe && past_cap < greater(past_top, -0.5); // or its cap comes first
        const double excess = is_ratio ? past_top : past_cap;
        if (::fabs(excess) <= accuracy_ / 2 || (excess < 0 && tilt_ == highest_) || ++points_ == most_points_) {
            return false;
        }
        (excess > 0 ? bracket_.upper : bracket_.lower) = tilt_;

        double next = is_ratio ? variance / earned : tilt_ * ::sqrt(aim / variance);
        if (const double a = (earned - last_return_) / (tilt_ - last_tilt_); points_ > 1) {
            const double least = variance - a * squared(tilt_);
            next = is_ratio ? (least - short_of * variance) / (earned - a * tilt_) : ::sqrt((aim - least) / a);
        }
        // The edge of such a cone is approached ever more slowly from above.
        if (is_ratio && points_ > 3 && bracket_.lower == 0) { next /= 2; }
        // Under curves the variance levels off, so a cap that is still far away is likely to be slack.
        if (!is_ratio && points_ > 2 && bracket_.upper == infinity && excess < -0.3) { next = longest_stride * tilt_; }
        if (!(next > bracket_.lower && next < bracket_.upper)) {
            next = excess > 0 ? ::sqrt(bracket_.lower * tilt_) : ::sqrt(bracket_.upper * tilt_);
        }
        is_idle_ = !is_ratio && points_ > 1 && greater(tilt_ / last_tilt_, last_tilt_ / tilt_) > longest_stride / 2 &&
                   ::fabs(excess - last_excess_) < 1e-3 * ::fabs(excess);
        last_excess_ = excess;
        last_tilt_ = tilt_;
        last_return_ = earned;
        tilt_ = lesser(clamped(next, tilt_ / longest_stride, tilt_ * longest_stride), highest_);
        return tilt_ != last_tilt_;
    }

private:
    const Goal& goal_;
    double accuracy_;
    double highest_;
    double tilt_;
    Interval bracket_{0, infinity};
    int most_points_;
    int points_ = 0;
    double last_tilt_ = 0;
    double last_return_ = 0;
    double last_excess_ = 0;
    bool is_idle_ = false;
};

} // namespace sparsefolio::kernels
