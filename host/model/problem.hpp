#pragma once

#include "host/model/constraints.hpp"

namespace sparsefolio::model {

/// Throws InputError for a target that is malformed.
void validate(const Target& target);

[[nodiscard]] inline bool minimises_count(const Target& target) {
    return target.max_variance || target.max_volatility || target.risk_slack;
}

/// Returns and variances of the target are this many times those of one period.
[[nodiscard]] inline double target_periods(const Target& target) {
    return target.annual ? target.periods_per_year.value_or(1) : 1;
}

/// One case in the kernels' scale.
struct Problem {
    Problem(const Constraints& limits, const Target& target);

    const Constraints& constraints;
    kernels::ReturnRange returns;
    double max_variance = 0; ///< zero when the variance is what is minimised
    int max_assets;

    [[nodiscard]] bool minimises_count() const { return max_variance > 0; }
    [[nodiscard]] double variance_scale() const { return constraints.market().covariance.scale(); }

    /// The final check, which every reported portfolio has passed. Gives its variance if it does.
    [[nodiscard]] std::optional<double> check(const Portfolio& portfolio) const;
};

} // namespace sparsefolio::model
