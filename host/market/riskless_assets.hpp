#pragma once

#include "host/model/market_data.hpp"

namespace sparsefolio::model {

/// With more assets, which have neither risk nor return.
MarketData with_riskless(MarketData data, const std::vector<std::string>& names);

} // namespace sparsefolio::model
