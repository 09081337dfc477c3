// From a history of prices or returns to means and a covariance in factor form.
#include "host/estimation/principal_components.hpp"
#include "host/market/names.hpp"
#include "host/model/market_data.hpp"
#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "kernels/core/tolerance.hpp"
#include "sparsefolio/error.hpp"

#include <Eigen/Core>

namespace sparsefolio::model {

namespace {

/// Beyond this, or a price below its inverse, the squares of returns could overflow.
constexpr double absurd = 1e40;

/// Periods by assets.
using Columns = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

Columns columns_of(History& history) {
    return {history.values.data(), history.periods, std::ssize(history.names), Eigen::OuterStride<>(history.periods)};
}

std::string place(const History& history, std::size_t index) {
    return "'" + history.names[index / history.periods] + "' in period " + std::to_string(index % history.periods + 1);
}

void check_history(const History& history, int least_periods, const std::string& what) {
    check_names(history.names, max_universe);
    if (history.periods < least_periods) {
        throw InputError("at least " + std::to_string(least_periods) + " rows of " + what +
                         " are needed to estimate risk, and there are " + std::to_string(history.periods));
    }
    if (history.values.size() != history.names.size() * history.periods) {
        throw InputError("the number of " + what + " is not the number of assets times the number of periods");
    }
    const auto bad = std::ranges::find_if(history.values, [](double value) { return !(std::abs(value) < absurd); });
    if (bad != history.values.end()) {
        throw InputError("the value of " + place(history, bad - history.values.begin()) +
                         " is missing, infinite or absurdly large");
    }
}

/// The largest move comes first.
std::vector<std::string> suspected_splits(History& prices) {
    constexpr double suspicious_jump = 8; // in one period; a small stock can really do less
    const Columns p = columns_of(prices);
    std::vector<std::pair<double, std::string>> jumps;
    Eigen::ArrayXd ratio;
    for (Eigen::Index j = 0; j < p.cols(); ++j) {
        ratio = p.col(j).tail(p.rows() - 1).array() / p.col(j).head(p.rows() - 1).array();
        const double jump = std::max(ratio.maxCoeff(), 1 / ratio.minCoeff());
        if (jump > suspicious_jump) {
            jumps.emplace_back(jump, prices.names[j] + " (" + figure(jump, jump < 99 ? 2 : 4) + "-fold)");
        }
    }
    sort_by(jumps, [](const auto& jump) { return -jump.first; });
    std::vector<std::string> names;
    names.reserve(jumps.size());
    for (auto& jump : jumps) { names.push_back(std::move(jump.second)); }
    return names;
}

void convert_to_returns(History& history, bool logarithmic) {
    double* out = history.values.data();
    for (std::size_t j = 0; j < history.names.size(); ++j) {
        const double* price = history.values.data() + j * history.periods;
        for (int t = 1; t < history.periods; ++t) {
            const double ratio = price[t] / price[t - 1];
            *out++ = logarithmic ? std::log(ratio) : ratio - 1;
        }
    }
    history.values.resize(history.names.size() * --history.periods);
}

void subtract_benchmark(History& returns, int benchmark) {
    Columns r = columns_of(returns);
    const Eigen::VectorXd own = r.col(benchmark);
    r.colwise() -= own;
    const auto first = returns.values.begin() + static_cast<std::ptrdiff_t>(benchmark) * returns.periods;
    returns.values.erase(first, first + returns.periods);
    returns.names.erase(returns.names.begin() + benchmark);
}

/// Ledoit and Wolf (2004): the weight of a multiple of the identity, from centred returns X.
double shrinkage(const Columns& x) {
    const auto periods = static_cast<double>(x.rows());
    const auto assets = static_cast<double>(x.cols());
    const Eigen::MatrixXd gram = smaller_gram(x) / periods;
    const double norm = gram.squaredNorm();
    const double dispersion = norm - gram.trace() * gram.trace() / assets;
    Eigen::ArrayXd lengths = Eigen::ArrayXd::Zero(x.rows());
    for (Eigen::Index j = 0; j < x.cols(); ++j) { lengths += x.col(j).array().square(); }
    const double noise = (lengths.square().sum() / periods - norm) / periods;
    return dispersion > 0 ? std::clamp(noise / dispersion, 0.0, 1.0) : 0;
}

/// `root` has the sample covariance as its Gram matrix. Each asset keeps its sample variance.
Covariance factor_model(const Columns& root, std::optional<int> count) {
    const auto n = static_cast<int>(root.cols());
    const int most = std::min(n, static_cast<int>(root.rows()) - 1);
    if (count && (*count < 1 || *count > most)) {
        throw InputError("`factors` must be between 1 and " + std::to_string(most) + ", since there are " +
                         counted(n, "asset") + " and " + counted(static_cast<int>(root.rows()), "return"));
    }
    const Eigen::MatrixXd loadings = principal_loadings(root, count);
    const auto rank = static_cast<int>(loadings.rows());
    Matrix<double> factors(n, rank);
    std::vector<double> specific(n);
    for (int j = 0; j < n; ++j) {
        Eigen::VectorXd::Map(factors[j], rank) = loadings.col(j);
        specific[j] = std::max(root.col(j).squaredNorm() - loadings.col(j).squaredNorm(), 0.0);
    }
    return {std::move(factors), rank, std::move(specific)};
}

MarketData estimate(History returns, const Estimation& estimation) {
    if (estimation.factors && estimation.estimator != Estimator::factor) {
        throw InputError("`factors` needs `estimator` factor");
    }
    const int benchmark = find_benchmark(returns.names, estimation.benchmark);
    if (benchmark != kernels::none) { subtract_benchmark(returns, benchmark); }
    const int periods = estimation.train.value_or(returns.periods);
    if (periods < 2 || periods > returns.periods) {
        throw InputError("`train` must be between 2 and the number of returns, which is " +
                         std::to_string(returns.periods));
    }
    const Columns all = columns_of(returns);
    const auto n = static_cast<int>(all.cols());
    MarketData data{.names = returns.names, .mean = std::vector<double>(n), .benchmark = estimation.benchmark};
    data.held_back.periods = returns.periods - periods;
    data.held_back.values.resize(static_cast<std::size_t>(n) * data.held_back.periods);
    Eigen::MatrixXd::Map(data.held_back.values.data(), data.held_back.periods, n) =
        all.bottomRows(data.held_back.periods);

    Matrix<double> factors(n, periods);
    Columns centred(factors[0], periods, n, Eigen::OuterStride<>(factors.view().stride));
    for (int j = 0; j < n; ++j) {
        // Measuring from the first return gives a constant series exactly zero variance.
        centred.col(j) = all.col(j).head(periods).array() - all(0, j);
        const double offset = centred.col(j).mean();
        centred.col(j).array() -= offset;
        data.mean[j] = all(0, j) + offset;
        // Cash that earns interest has returns that differ by the rounding of a ratio of prices alone.
        if (centred.col(j).cwiseAbs().maxCoeff() <= kernels::tolerance::roundoff) { centred.col(j).setZero(); }
    }
    std::vector<double> ridge(n);
    if (estimation.estimator == Estimator::ledoit_wolf) {
        const double weight = shrinkage(centred);
        const double target = weight * centred.squaredNorm() / periods / n;
        for (int j = 0; j < n; ++j) { ridge[j] = centred.col(j).isZero(0) ? 0 : target; }
        centred *= std::sqrt((1 - weight) / periods);
    } else {
        centred /= std::sqrt(periods - 1.0);
    }
    if (estimation.estimator == Estimator::sample && periods <= n) {
        data.warnings.push_back(
            counted(n, "asset") + " but only " + counted(periods, "return") +
            ": the sample covariance understates risk; `estimator` factor or `estimator` ledoit-wolf helps");
    }
    data.has_principal_factors = estimation.estimator == Estimator::factor;
    data.covariance = data.has_principal_factors ? factor_model(centred, estimation.factors)
                                                 : Covariance(std::move(factors), periods, std::move(ridge));
    return data;
}

MarketData estimate_from_prices(History prices, const Estimation& estimation) {
    check_history(prices, 3, "prices");
    const auto bad = std::ranges::find_if(prices.values, [](double value) { return value < 1 / absurd; });
    if (bad != prices.values.end()) {
        throw InputError("the price of " + place(prices, bad - prices.values.begin()) + " is " + figure(*bad) +
                         ", and prices must be above zero. If these are returns, give them to `returns`");
    }
    const std::vector<std::string> splits = suspected_splits(prices);
    convert_to_returns(prices, estimation.log_returns);
    MarketData data = estimate(std::move(prices), estimation);
    if (!splits.empty()) {
        data.warnings.push_back("a price jump looks like an unadjusted split: " + listed(splits, 3));
    }
    return data;
}

MarketData estimate_from_returns(History returns, const Estimation& estimation) {
    check_history(returns, 2, "returns");
    const Columns r = columns_of(returns);
    constexpr double rare_return = 0.5; // as a fraction, and a common one in percent
    if (r.minCoeff() > 0 && r.mean() > rare_return) {
        throw InputError("these returns are all above zero and average " + figure(r.mean(), 3) +
                         ", so they look like prices; give them to `prices`");
    }
    const double lowest = r.minCoeff();
    const bool like_percentages = 4 * (r.array().abs() > rare_return).count() > r.size();
    MarketData data = estimate(std::move(returns), estimation);
    if (lowest < -1) {
        data.warnings.push_back(
            "a return of " + figure(lowest, 4) + " loses more than everything" +
            (like_percentages ? "; if the returns are in percent, add `percent`" : ", unless these are log returns"));
    }
    return data;
}

} // namespace

} // namespace sparsefolio::model

namespace sparsefolio {

Market Market::from_prices(History prices, const Estimation& estimation) {
    return Market(model::estimate_from_prices(std::move(prices), estimation));
}

Market Market::from_returns(History returns, const Estimation& estimation) {
    if (estimation.log_returns) { throw InputError("`log_returns` needs prices; returns are taken as they are"); }
    return Market(model::estimate_from_returns(std::move(returns), estimation));
}

} // namespace sparsefolio
