#pragma once

#include "host/model/market_data.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::study {

/// Section 5.3 of the paper. Nothing if no returns were held back.
std::optional<OutOfSample> score_out_of_sample(const model::MarketData& market, const model::Portfolio& portfolio);

} // namespace sparsefolio::study
