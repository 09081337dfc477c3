#pragma once

#include "host/cpu/workers.hpp"
#include "host/model/covariance.hpp"

namespace sparsefolio::cpu {

/// Faster forms of a covariance, each built at its first use. Any thread may ask for them.
class CovarianceCache {
public:
    explicit CovarianceCache(const model::Covariance& covariance) : source_(covariance) {}

    /// For one solve of a QP, which does not repay forming a large Q.
    kernels::CovarianceView for_one_solve(Workers& workers);

    /// For a search, which reads millions of entries: dense if that is small enough to stay near the cache.
    kernels::CovarianceView for_search(Workers& workers);

    /// F in single precision, laid out for KernelSet::multiply_panels.
    kernels::Rows<const float> panels();

private:
    const model::Covariance& source_;
    std::once_flag dense_built_;
    std::once_flag panels_built_;
    model::Matrix<double> dense_;
    model::Matrix<float> panels_;
};

} // namespace sparsefolio::cpu
