#include "host/model/market_data.hpp"

#include <unordered_map>

namespace sparsefolio::model {

std::vector<double> by_asset(const MarketData& market, const std::vector<Holding>& holdings) {
    std::unordered_map<std::string_view, double> by_name;
    for (const auto& [asset, weight] : holdings) { by_name[asset] = weight; }
    std::vector<double> weights(market.names.size());
    std::ranges::transform(market.names, weights.begin(), [&](const std::string& name) { return by_name[name]; });
    return weights;
}

} // namespace sparsefolio::model
