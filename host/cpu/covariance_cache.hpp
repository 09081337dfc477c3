#pragma once

#include "host/cpu/workers.hpp"
#include "host/model/covariance.hpp"
#include "host/model/sparse_loadings.hpp"

namespace sparsefolio::cpu {

/// Faster forms of a covariance, each built at its first use. Any thread may ask for them.
class CovarianceCache {
public:
    explicit CovarianceCache(const model::Covariance& covariance) : source_(covariance) {}

    /// For one solve of a QP, which does not repay forming a large Q.
    kernels::CovarianceView for_one_solve(Workers& workers, const std::function<bool()>& stop = {});

    /// For a search, which reads millions of entries: dense if that is small enough to stay near the cache.
    /// If `stop` comes first it gives the form that is at hand, and a later call goes on from there.
    kernels::CovarianceView for_search(Workers& workers, const std::function<bool()>& stop = {});

    /// A search gets the dense matrix.
    [[nodiscard]] bool has_dense_form() const {
        constexpr int most_assets = 3000; // 69 MiB
        return source_.view().rank == 0 || source_.assets() <= std::max(most_assets, source_.view().rank);
    }

    /// F in single precision, laid out for KernelSet::multiply_panels.
    kernels::Rows<const float> panels();

    /// The factors and the diagonal, with the same market's sparse form if it has one.
    kernels::SplitView own_split(const model::SparseLoadings* sparse);

private:
    bool build_dense(Workers& workers, const std::function<bool()>& stop);

    const model::Covariance& source_;
    std::timed_mutex dense_mutex_;
    std::vector<int> missing_strips_;
    std::atomic<bool> dense_built_ = false;
    std::once_flag panels_built_;
    model::Matrix<double> dense_;
    model::Matrix<float> panels_;
    std::once_flag transposed_;
    model::Matrix<float> by_factor_;
    double stretch_ = 0;
};

} // namespace sparsefolio::cpu
