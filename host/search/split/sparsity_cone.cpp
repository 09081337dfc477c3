#include "host/search/split/sparsity_cone.hpp"

#include <algorithm>
#include <cmath>

namespace sparsefolio::search {

namespace {

/// At the multiplier 2 p, the nearest point to (a, b) is  x = a - p r,  d = b + p r^2,  where the ratio r = x / d
/// solves p r^3 + (b + p) r = a.  Newton's method comes down to that root from above. It is zero where d would be.
double ratio_at(double a, double b, double p) {
    if (a <= 0 || (b < 0 && a * a <= -b * p)) { return 0; }
    const double linear = b + p;
    double r = std::max(std::cbrt(2 * a / p), std::sqrt(2 * std::max(-linear, 0.0) / p));
    if (linear > 0) { r = std::min(r, a / linear); }
    constexpr double precision = 1e-7; // the error after a step is about the square of that step
    double step = r;
    while (step > precision * r) {
        step = ((p * r * r + linear) * r - a) / (3 * p * r * r + linear);
        r -= step;
    }
    return r;
}

} // namespace

/// The sum falls as the multiplier rises, and nearly as a power of it, so Newton's method works on their logarithms.
void SparsityCone::project(Eigen::ArrayXd& border, Eigen::ArrayXd& diagonal) {
    constexpr double least_multiplier = 1e-12; // stands for zero, which has no logarithm
    constexpr double near_enough = 1e-6;       // ADMM works in single precision
    constexpr int most_tries = 40;
    Eigen::ArrayXd ratio(border.size());
    for (int tries = 1;; ++tries) {
        double sum = 0;
        double slope = 0;
        for (Eigen::Index j = 0; j < border.size(); ++j) {
            const double r = ratio(j) = ratio_at(border(j), diagonal(j), multiplier_);
            if (r == 0) { continue; }
            const double x = border(j) - multiplier_ * r;
            sum += x * r;
            slope -=
                r * r + (x - multiplier_ * r) * (r * r + 1) * r / (3 * multiplier_ * r * r + diagonal(j) + multiplier_);
        }
        const bool is_slack = sum < limit_ && multiplier_ <= least_multiplier;
        if (is_slack || std::abs(sum / limit_ - 1) < near_enough || tries == most_tries) { break; }
        const double step = slope < 0 ? std::log(limit_ / sum) * sum / (multiplier_ * slope) : -2;
        multiplier_ = std::max(multiplier_ * std::exp(std::clamp(step, -2.0, 2.0)), least_multiplier);
    }
    border = (ratio > 0).select(border - multiplier_ * ratio, 0);
    diagonal = (diagonal + multiplier_ * ratio.square()).max(0);
}

} // namespace sparsefolio::search
