#include "host/model/covariance.hpp"

#include "sparsefolio/error.hpp"

#include <numeric>

namespace sparsefolio::model {

Covariance::Covariance(Matrix<double> dense, int assets) : dense_(std::move(dense)), deviation_(assets) { normalise(); }

Covariance::Covariance(Matrix<double> factors, int rank, std::vector<double> specific)
    : factors_(std::move(factors)), specific_(std::move(specific)), deviation_(specific_.size()), rank_(rank) {
    normalise();
}

void Covariance::normalise() {
    const int n = assets();
    for (int j = 0; j < n; ++j) { deviation_[j] = std::max(entry(j, j), 0.0); }
    const double mean = std::reduce(deviation_.begin(), deviation_.end()) / n;
    if (!(mean < 1e100) || (mean > 0 && mean < 1e-100)) {
        throw InputError("the variances are too large or too small to compute with; rescale the data");
    }
    scale_ = mean > 0 ? mean : 1;
    const double factor = rank_ > 0 ? 1 / std::sqrt(scale_) : 1 / scale_;
    for (int j = 0; j < n; ++j) {
        deviation_[j] = std::sqrt(deviation_[j] / scale_);
        for (double& value : rank_ > 0 ? std::span(factors_[j], rank_) : std::span(dense_[j], n)) { value *= factor; }
    }
    for (double& value : specific_) { value /= scale_; }
}

kernels::CovarianceView Covariance::view() const {
    return {dense_.view(), factors_.view(), specific_.data(), deviation_.data(), rank_};
}

double Covariance::entry(int first, int second) const {
    if (rank_ == 0) { return scale_ * dense_[first][second]; }
    const double own = first == second ? specific_[first] : 0;
    return scale_ * std::transform_reduce(factors_[first], factors_[first] + rank_, factors_[second], own);
}

double Covariance::variance(const Portfolio& portfolio) const {
    double total = 0;
    std::vector<double> exposure(rank_);
    for (int i = 0; i < portfolio.size(); ++i) {
        const int asset = portfolio.assets[i];
        const double weight = portfolio.weights[i];
        if (rank_ > 0) {
            for (int t = 0; t < rank_; ++t) { exposure[t] += weight * factors_[asset][t]; }
            total += weight * weight * specific_[asset];
        } else {
            for (int j = 0; j < portfolio.size(); ++j) {
                total += weight * portfolio.weights[j] * dense_[asset][portfolio.assets[j]];
            }
        }
    }
    return scale_ * std::max(std::transform_reduce(exposure.begin(), exposure.end(), exposure.begin(), total), 0.0);
}

} // namespace sparsefolio::model
