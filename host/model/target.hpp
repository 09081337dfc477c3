// What one case asks for, in the user's terms.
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

} // namespace sparsefolio::model
