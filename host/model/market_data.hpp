#pragma once

#include "host/model/covariance.hpp"
#include "sparsefolio/market.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::model {

inline constexpr int max_universe = 200'000;
inline constexpr int max_dense_universe = 20'000;

/// A larger number is refused, so that no product of a few can overflow.
inline constexpr double largest_input = 1e100;

struct SparseLoadings;

struct MarketData {
    std::vector<std::string> names;
    std::vector<double> mean;
    Covariance covariance;
    std::string benchmark; ///< means and risks are in excess of it, if it is set
    History held_back;     ///< returns after the training period; no names
    std::vector<std::string> warnings;
    bool has_risk = true; ///< if not, the covariance is the identity, which only breaks ties
    bool has_mean = true;
    bool is_risk_a_distance = false;                       ///< it has no risk model, and the identity stands in
    std::shared_ptr<const SparseLoadings> sparse_loadings; ///< the same covariance, or null
    std::shared_ptr<const FactorModel> stated_factors; ///< as they were given but in excess of the benchmark, or null
    bool has_principal_factors = false;                ///< those of the covariance are an estimator's

    [[nodiscard]] int assets() const { return static_cast<int>(names.size()); }

    [[nodiscard]] double expected_return(const Portfolio& portfolio) const {
        double total = 0;
        for (int i = 0; i < portfolio.size(); ++i) { total += portfolio.weights[i] * mean[portfolio.assets[i]]; }
        return total;
    }
};

/// The weights in the order of the market's assets.
std::vector<double> by_asset(const MarketData& market, const std::vector<Holding>& holdings);

} // namespace sparsefolio::model

namespace sparsefolio {
const model::MarketData& data_of(const Market& market);
Market market_of(model::MarketData data);
} // namespace sparsefolio
