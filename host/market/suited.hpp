#pragma once

#include "host/model/market_data.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::model {

/// The market as these limits need it. With benchmark weights and no risk model, the risk is the squared distance from
/// them. Impact and soft limits are solved by the dual, for which a dense covariance is factored.
Market suited_to(const Limits& limits, Market market);

/// For a case of a sweep, whose market is suited to another's limits. Throws InputError.
void check_suits(const Limits& limits, const MarketData& market);

} // namespace sparsefolio::model
