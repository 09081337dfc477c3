#include "host/market/suited.hpp"

#include "host/model/mandate.hpp"
#include "kernels/core/tolerance.hpp"
#include "sparsefolio/error.hpp"

#include <Eigen/Cholesky>

namespace sparsefolio::model {

namespace {

/// With pivoting, so that a singular matrix has as many factors as its rank.
Covariance factored(const Covariance& dense) {
    const int n = dense.assets();
    const Eigen::LDLT<Eigen::MatrixXd> parts(Eigen::MatrixXd::NullaryExpr(
        n, n, [&](Eigen::Index i, Eigen::Index j) { return dense.entry(static_cast<int>(i), static_cast<int>(j)); }));
    const Eigen::MatrixXd root = parts.transpositionsP().transpose() * Eigen::MatrixXd(parts.matrixL());
    std::vector<int> kept;
    for (int t = 0; t < n; ++t) {
        if (t == 0 || parts.vectorD()(t) > kernels::tolerance::zero_variance * dense.scale()) { kept.push_back(t); }
    }
    Matrix<double> factors(n, static_cast<int>(kept.size()));
    for (int j = 0; j < n; ++j) {
        for (int place = 0; const int t : kept) {
            factors[j][place++] = root(j, t) * std::sqrt(std::max(parts.vectorD()(t), 0.0));
        }
    }
    return {std::move(factors), static_cast<int>(kept.size()), std::vector<double>(n)};
}

bool needs_distance(const Limits& limits, const MarketData& market) {
    return !market.has_risk && !limits.benchmark_weights.empty();
}

bool needs_factors(const Limits& limits, const MarketData& market) {
    return market.covariance.view().rank == 0 && (has_impact(limits) || has_soft_limits(limits));
}

} // namespace

void check_suits(const Limits& limits, const MarketData& market) {
    if (needs_distance(limits, market) || needs_factors(limits, market)) {
        throw InputError(
            "with this risk model, `impact`, a penalty or `benchmark_weights` cannot be for some cases alone; "
            "give one for all, which a case may replace");
    }
}

Market suited_to(const Limits& limits, Market market) {
    const MarketData& given = data_of(market);
    if (!needs_distance(limits, given) && !needs_factors(limits, given)) { return market; }
    MarketData own = given;
    if (needs_factors(limits, given)) { own.covariance = factored(given.covariance); }
    own.has_risk = true;
    own.is_risk_a_distance = needs_distance(limits, given);
    return market_of(std::move(own));
}

} // namespace sparsefolio::model
