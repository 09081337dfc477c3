#pragma once

#include "host/model/buffer.hpp"
#include "kernels/core/model.hpp"
#include "kernels/executor.hpp"

#include <vector>

namespace sparsefolio::model {

using kernels::Portfolio;

/// Q, dense or as F'F + D. It is held over its mean diagonal, so that the kernels' tolerances are relative.
class Covariance {
public:
    Covariance() = default;
    Covariance(Matrix<double> dense, int assets);

    /// Row j of `factors` is column j of F.
    Covariance(Matrix<double> factors, int rank, std::vector<double> specific);

    [[nodiscard]] int assets() const { return static_cast<int>(deviation_.size()); }
    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] kernels::CovarianceView view() const;

    /// These two are in the data's own units, and share no code with the kernels that they check.
    [[nodiscard]] double entry(int first, int second) const;
    [[nodiscard]] double variance(const Portfolio& portfolio) const;

private:
    void normalise();

    Matrix<double> dense_;
    Matrix<double> factors_;
    std::vector<double> specific_;
    std::vector<double> deviation_;
    int rank_ = 0;
    double scale_ = 1;
};

} // namespace sparsefolio::model
