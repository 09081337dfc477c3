#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio {

namespace model {
struct MarketData;
}

/// Prices or returns, oldest first. Asset j's value in period t is values[j * periods + t].
struct History {
    std::vector<std::string> names;
    std::vector<double> values;
    int periods = 0;
};

enum class Estimator : std::uint8_t { sample, ledoit_wolf, factor };

struct Estimation {
    bool log_returns = false; ///< from prices
    std::optional<int> train; ///< estimate on this many returns, and score portfolios on the rest
    Estimator estimator = Estimator::sample;
    std::string benchmark;        ///< take returns in excess of this asset, which cannot be held
    std::optional<int> factors{}; ///< for Estimator::factor; by default, as many as stand out from noise
};

/// Q = loadings x factor_covariance x loadings' + diag(specific_variance)
struct FactorModel {
    int factors = 0;
    std::vector<double> loadings; ///< assets by factors, row by row
    std::vector<double> factor_covariance;
    std::vector<double> specific_variance;
    std::vector<std::string> names{}; ///< of the factors, for an explanation; by default they are numbered
};

/// Named assets with their means and covariance. Immutable and cheap to copy.
/// The constructors throw InputError.
class Market {
public:
    static Market from_prices(History prices, const Estimation& estimation = {});
    static Market from_returns(History returns, const Estimation& estimation = {});

    /// `rounding` is the root mean square error that rounding may have left in an entry of the matrix.
    /// Negative eigenvalues that it explains are accepted.
    static Market from_covariance(std::vector<std::string> names, std::vector<double> mean,
                                  const std::vector<double>& covariance, const std::string& benchmark = {},
                                  double rounding = 0);
    static Market from_factors(std::vector<std::string> names, std::vector<double> mean, const FactorModel& factors,
                               const std::string& benchmark = {}, double rounding = 0);

    /// Assets with no risk model, for a request that needs none. Without means they have no returns either.
    static Market from_names(std::vector<std::string> names, std::vector<double> mean = {});

    /// The same market with your own forecasts: a period, in the order of names(), and in excess of any benchmark.
    [[nodiscard]] Market with_mean(std::vector<double> mean) const;

    [[nodiscard]] const std::vector<std::string>& names() const;
    [[nodiscard]] const std::vector<double>& mean() const;
    [[nodiscard]] double covariance(int first, int second) const;

    /// What a user should know about the data before trusting a result.
    [[nodiscard]] const std::vector<std::string>& warnings() const;

private:
    friend const model::MarketData& data_of(const Market& market);
    friend Market market_of(model::MarketData data);
    explicit Market(model::MarketData data);

    std::shared_ptr<const model::MarketData> data_;
};

} // namespace sparsefolio
