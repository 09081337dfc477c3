#pragma once

#include "host/model/buffer.hpp"
#include "kernels/core/model.hpp"
#include "kernels/executor.hpp"

#include <vector>

namespace sparsefolio::model {

using kernels::Portfolio;

/// The sum of the weights' sizes.
double gross_size(const Portfolio& portfolio);

/// With a zero for each of so many assets that it does not list.
std::vector<double> by_asset(const Portfolio& portfolio, std::size_t assets);

/// The other way.
Portfolio without_zeros(std::vector<double> weights);

/// Q, dense or as F'F + D. It is held over a typical variance, so that the kernels' tolerances are relative.
class Covariance {
public:
    Covariance() = default;
    Covariance(Matrix<double> dense, int assets);

    /// Row j of `factors` is column j of F.
    Covariance(Matrix<double> factors, int rank, std::vector<double> specific);

    [[nodiscard]] int assets() const { return static_cast<int>(deviation_.size()); }
    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] kernels::CovarianceView view() const;

    /// Most assets have more than this share of their variance to themselves. Less than the default adds nothing to a
    /// bound.
    [[nodiscard]] bool has_diagonal(double least_share = 1e-4) const { return specific_share_ > least_share; }

    /// It has a diagonal, and so few factors that a step of the dual is cheaper than one among the assets.
    [[nodiscard]] bool is_factor_model() const { return has_diagonal() && 4 * rank_ <= assets(); }

    /// These two are in the data's own units, and share no code with the kernels that they check.
    [[nodiscard]] double entry(int first, int second) const;
    [[nodiscard]] double variance(const Portfolio& portfolio) const { return variance(portfolio, exposure(portfolio)); }

    /// F x, and the variance given that.
    [[nodiscard]] std::vector<double> exposure(const Portfolio& portfolio) const;
    [[nodiscard]] double variance(const Portfolio& portfolio, const std::vector<double>& common) const;

    /// In the kernels' scale: Q x, and the sum of |x_j| sigma_j.
    [[nodiscard]] std::vector<double> scaled_product(const Portfolio& portfolio,
                                                     const std::vector<double>& common) const;
    [[nodiscard]] double gross_deviation(const Portfolio& portfolio) const;

private:
    void normalise();

    std::shared_ptr<Matrix<double>> storage_; // copies share it, and only the constructors write to it
    kernels::Rows<double> dense_;
    kernels::Rows<double> factors_;
    std::vector<double> specific_;
    std::vector<double> deviation_;
    int rank_ = 0;
    double scale_ = 1;
    double specific_share_ = 0; // the median
};

} // namespace sparsefolio::model
