// What one case asks for, in the user's terms.
#pragma once

#include "host/model/constraints.hpp"

namespace sparsefolio::model {

/// Throws InputError for a target that is malformed, or that asks for what the limits do not supply.
void validate(const Target& target, const Limits& limits);

/// Throws InputError if the target involves a risk or a return that the market does not have.
void validate(const Target& target, const MarketData& market);

[[nodiscard]] inline bool has_risk_cap(const Target& target) {
    return target.max_variance || target.max_volatility || target.risk_slack;
}

[[nodiscard]] Objective objective_of(const Target& target);
[[nodiscard]] inline bool is_count(Objective objective) {
    return objective == Objective::assets || objective == Objective::trades;
}
[[nodiscard]] inline bool is_maximised(Objective objective) {
    return !is_count(objective) && objective != Objective::variance;
}

/// The layout in which the fewest assets leave the origin.
[[nodiscard]] Layout layout_for(const Target& target, const Limits& limits);

/// Returns and variances of the target are this many times those of one period.
[[nodiscard]] inline double target_periods(const Target& target) {
    return target.annual ? target.periods_per_year.value_or(1) : 1;
}

} // namespace sparsefolio::model
