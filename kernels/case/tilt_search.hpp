// The tilt at which a goal is best, along the path  argmin V/2 - t R.
//
// While the same constraints bind,  R = R0 + a t  and  V = V0 + a t^2.  So two points of the path give the t at which V
// meets a cap, or at which  t R = V,  where the Sharpe ratio is best. A bracket guards against a change of constraints.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/core/pieces.hpp"

namespace sparsefolio::kernels {

class TiltSearch {
public:
    /// It ends within this share of the variance that it aims at, and under a cap never above that.
    SF_INLINE TiltSearch(const Goal& goal, double first_tilt, double accuracy)
        : goal_(goal), accuracy_(accuracy), highest_(goal.merit == Merit::utility ? goal.tilt : infinity),
          tilt_(lesser(first_tilt, highest_)) {}

    [[nodiscard]] SF_INLINE double tilt() const { return tilt_; }

    /// Takes the point at the present tilt. Returns whether there is another tilt to try.
    SF_INLINE bool goes_on(double variance, double earned) {
        constexpr int most_points = 14;
        constexpr double longest_stride = 16;
        const bool is_ratio = goal_.merit == Merit::sharpe;
        const double aim = goal_.safe_cap() * (1 - accuracy_ / 2);
        const double excess = is_ratio ? tilt_ * earned / variance - 1 : variance / aim - 1;
        if (::fabs(excess) <= accuracy_ / 2 || (excess < 0 && tilt_ == highest_) || ++points_ == most_points) {
            return false;
        }
        (excess > 0 ? bracket_.upper : bracket_.lower) = tilt_;

        double next = is_ratio ? variance / earned : tilt_ * ::sqrt(aim / variance);
        if (const double a = (earned - last_return_) / (tilt_ - last_tilt_); points_ > 1) {
            const double least = variance - a * squared(tilt_);
            next = is_ratio ? least / (earned - a * tilt_) : ::sqrt((aim - least) / a);
        }
        if (!(next > bracket_.lower && next < bracket_.upper)) {
            next = excess > 0 ? ::sqrt(bracket_.lower * tilt_) : ::sqrt(bracket_.upper * tilt_);
        }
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
    int points_ = 0;
    double last_tilt_ = 0;
    double last_return_ = 0;
};

} // namespace sparsefolio::kernels
