#include "host/market/synthetic.hpp"

#include "kernels/core/random.hpp"

#include <numbers>

namespace sparsefolio::model {

namespace {

using kernels::derive;
using kernels::Key;
using kernels::uniform;

/// Student's t with six degrees of freedom and unit variance, by Bailey's polar method.
double shock(Key key) {
    constexpr double freedom = 6;
    const double radius = std::sqrt((freedom - 2) * (std::pow(uniform(derive(key, 0)), -2 / freedom) - 1));
    return radius * std::cos(2 * std::numbers::pi * uniform(derive(key, 1)));
}

// Weekly figures, about those of large stocks.
constexpr double market_premium = 0.0015;
constexpr double market_deviation = 0.018;
constexpr double sector_deviation = 0.012;

} // namespace

SyntheticMarket::SyntheticMarket(int assets, std::uint64_t seed) : key_(derive(seed, 0)) {
    for (int j = 0; j < assets; ++j) {
        const auto between = [key = derive(derive(seed, 1), j)](int draw, double low, double high) {
            return low + (high - low) * uniform(derive(key, draw));
        };
        const double beta = between(0, 0.4, 1.6);
        const double alpha = between(1, -0.001, 0.001);
        const double sector_beta = between(2, 0.5, 1.5);
        const double own_deviation = between(3, 0.015, 0.06);
        assets_.push_back({market_premium * beta + alpha, beta, sector_beta, own_deviation});
    }
}

std::string SyntheticMarket::name_of(int asset) {
    const std::string number = std::to_string(asset + 1);
    const std::string zeros(3 - std::min<std::size_t>(number.size(), 3), '0');
    return std::string("SYN") + static_cast<char>('A' + sector_of(asset)) + zeros + number;
}

History SyntheticMarket::history(int periods) const {
    History returns{.values = std::vector<double>(assets_.size() * periods), .periods = periods};
    for (int j = 0; j < std::ssize(assets_); ++j) { returns.names.push_back(name_of(j)); }
    for (int t = 0; t < periods; ++t) {
        const std::vector<double> row = log_returns(t);
        for (std::size_t j = 0; j < row.size(); ++j) { returns.values[j * periods + t] = row[j]; }
    }
    return returns;
}

std::vector<double> SyntheticMarket::log_returns(int period) const {
    const Key key = derive(key_, period);
    const double market = market_deviation * shock(derive(key, 0));
    std::vector<double> sector(sectors);
    for (int s = 0; s < sectors; ++s) { sector[s] = sector_deviation * shock(derive(key, 1 + s)); }
    std::vector<double> returns;
    returns.reserve(assets_.size());
    for (const Asset& asset : assets_) {
        const auto j = static_cast<int>(returns.size());
        returns.push_back(asset.drift + asset.market_beta * market + asset.sector_beta * sector[sector_of(j)] +
                          asset.own_deviation * shock(derive(key, 1 + sectors + j)));
    }
    return returns;
}

} // namespace sparsefolio::model
