#pragma once

#include "sparsefolio/market.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::model {

/// The market as these limits need it. With benchmark weights and no risk model, the risk is the squared distance from
/// them. Impact and soft limits are solved by the dual, for which a dense covariance is factored.
Market suited_to(const Limits& limits, Market market);

} // namespace sparsefolio::model
