// Checks a request's limits, and finds the assets that they name. Both functions throw InputError.
#pragma once

#include "host/model/mandate.hpp"

namespace sparsefolio::model {

/// Beyond this, `max_short` is more likely a percentage without its sign than meant.
inline constexpr double most_short = 5;

/// All but what is in the limits' account. The mandate starts with the terms that all assets share.
void read_mandate(const MarketData& market, const Limits& limits, Mandate& mandate);

IndexedAccount indexed(const Account& account, const MarketData& market);

inline void narrow(Interval& bounds, double centre, Interval around) {
    bounds = {std::max(bounds.lower, centre + around.lower), std::min(bounds.upper, centre + around.upper)};
}

} // namespace sparsefolio::model
