#include "host/model/covariance.hpp"

#include "host/model/ordering.hpp"
#include "sparsefolio/error.hpp"

#include <Eigen/Core>

#include <array>
#include <numeric>

namespace sparsefolio::model {

namespace {

/// The mean of the variances that are not wild beside the median.
double typical_variance(std::vector<double> variances) {
    std::vector<double> positive = variances;
    std::erase(positive, 0.0);
    if (positive.empty()) { return 0; }
    const double limit = kernels::squared(kernels::wild_deviation) * median(std::move(positive));
    std::erase_if(variances, [&](double variance) { return variance > limit; });
    return std::reduce(variances.begin(), variances.end()) / static_cast<double>(variances.size());
}

} // namespace

double gross_size(const Portfolio& portfolio) {
    return std::transform_reduce(portfolio.weights.begin(), portfolio.weights.end(), 0.0, std::plus(),
                                 [](double weight) { return std::abs(weight); });
}

std::vector<double> by_asset(const Portfolio& portfolio, std::size_t assets) {
    std::vector<double> dense(assets);
    for (int i = 0; i < portfolio.size(); ++i) { dense[portfolio.assets[i]] = portfolio.weights[i]; }
    return dense;
}

Portfolio without_zeros(std::vector<double> weights) {
    std::vector<int> assets(weights.size());
    std::size_t size = 0;
    // With no branch, which a portfolio's zeros would make unpredictable.
    for (std::size_t j = 0; j < weights.size(); ++j) {
        assets[size] = static_cast<int>(j);
        weights[size] = weights[j];
        size += weights[j] != 0 ? 1 : 0;
    }
    assets.resize(size);
    weights.resize(size);
    return {std::move(assets), std::move(weights)};
}

Covariance::Covariance(Matrix<double> dense, int assets)
    : storage_(std::make_shared<Matrix<double>>(std::move(dense))), dense_(storage_->rows()), deviation_(assets) {
    normalise();
}

Covariance::Covariance(Matrix<double> factors, int rank, std::vector<double> specific)
    : storage_(std::make_shared<Matrix<double>>(std::move(factors))), factors_(storage_->rows()),
      specific_(std::move(specific)), deviation_(specific_.size()), rank_(rank) {
    normalise();
}

void Covariance::normalise() {
    const int n = assets();
    for (int j = 0; j < n; ++j) { deviation_[j] = std::max(entry(j, j), 0.0); }
    constexpr double extreme = 1e100; // the product of three such numbers is still a double
    const bool finite = std::ranges::all_of(deviation_, [](double variance) { return variance < extreme; });
    const double typical = finite ? typical_variance(deviation_) : 0;
    if (!finite || (typical > 0 && typical < 1 / extreme)) {
        throw InputError("the variances are too large or too small to compute with; rescale the data");
    }
    scale_ = typical > 0 ? typical : 1;
    const double factor = rank_ > 0 ? 1 / std::sqrt(scale_) : 1 / scale_;
    for (int j = 0; j < n; ++j) {
        deviation_[j] = std::sqrt(deviation_[j] / scale_);
        for (double& value : rank_ > 0 ? std::span(factors_[j], rank_) : std::span(dense_[j], n)) { value *= factor; }
    }
    for (double& value : specific_) { value /= scale_; }
    std::vector<double> shares = specific_;
    for (int j = 0; j < std::ssize(shares); ++j) { shares[j] /= shares[j] > 0 ? kernels::squared(deviation_[j]) : 1; }
    specific_share_ = shares.empty() ? 0 : median(std::move(shares));
}

kernels::CovarianceView Covariance::view() const {
    return {{dense_.data, dense_.stride}, {factors_.data, factors_.stride}, specific_.data(), deviation_.data(), rank_};
}

double Covariance::entry(int first, int second) const {
    if (rank_ == 0) { return scale_ * dense_[first][second]; }
    const double own = first == second ? specific_[first] : 0;
    return scale_ * std::transform_reduce(factors_[first], factors_[first] + rank_, factors_[second], own);
}

std::vector<double> Covariance::exposure(const Portfolio& portfolio) const {
    std::vector<double> total(rank_);
    // Four assets to a pass, since one alone waits on the sums in memory. The last pass repeats an asset with no
    // weight.
    constexpr int together = 4;
    for (int first = 0; first < portfolio.size() && rank_ > 0; first += together) {
        std::array<const double*, together> loadings{};
        std::array<double, together> x{};
        for (int i = 0; i < together; ++i) {
            const bool exists = first + i < portfolio.size();
            loadings.at(i) = factors_[portfolio.assets[exists ? first + i : first]];
            x.at(i) = exists ? portfolio.weights[first + i] : 0;
        }
#pragma omp simd
        for (int t = 0; t < rank_; ++t) {
            total[t] += x[0] * loadings[0][t] + x[1] * loadings[1][t] + x[2] * loadings[2][t] + x[3] * loadings[3][t];
        }
    }
    return total;
}

double Covariance::variance(const Portfolio& portfolio, const std::vector<double>& common) const {
    double total = std::transform_reduce(common.begin(), common.end(), common.begin(), 0.0);
    for (int i = 0; i < portfolio.size(); ++i) {
        const int asset = portfolio.assets[i];
        double own = rank_ > 0 ? portfolio.weights[i] * specific_[asset] : 0;
        for (int j = 0; j < portfolio.size() && rank_ == 0; ++j) {
            own += portfolio.weights[j] * dense_[asset][portfolio.assets[j]];
        }
        total += portfolio.weights[i] * own;
    }
    return scale_ * std::max(total, 0.0);
}

std::vector<double> Covariance::scaled_product(const Portfolio& portfolio, const std::vector<double>& common) const {
    std::vector<double> product(assets());
    for (int j = 0; j < assets() && rank_ > 0; ++j) {
        product[j] = Eigen::VectorXd::Map(factors_[j], rank_).dot(Eigen::VectorXd::Map(common.data(), rank_));
    }
    for (int i = 0; i < portfolio.size(); ++i) {
        const int asset = portfolio.assets[i];
        if (rank_ > 0) { product[asset] += portfolio.weights[i] * specific_[asset]; }
        for (int j = 0; j < assets() && rank_ == 0; ++j) { product[j] += portfolio.weights[i] * dense_[asset][j]; }
    }
    return product;
}

double Covariance::gross_deviation(const Portfolio& portfolio) const {
    double total = 0;
    for (int i = 0; i < portfolio.size(); ++i) {
        total += std::abs(portfolio.weights[i]) * deviation_[portfolio.assets[i]];
    }
    return total;
}

} // namespace sparsefolio::model
