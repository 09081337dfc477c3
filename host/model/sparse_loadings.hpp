// A factor model with its loadings kept apart from the factors' covariance, since most of a vendor's are zero.
#pragma once

#include "host/model/buffer.hpp"
#include "kernels/dual/split_view.hpp"

namespace sparsefolio::model {

/// The arrays of a SparseView, and the loadings on the factors that are not sparse.
struct SparseLoadings {
    int sparse = 0;
    int dense = 0;
    int entries = 0;

    Matrix<double> dense_loadings; ///< by asset
    Matrix<int> factor;
    Matrix<double> loading;
    Matrix<double> precision;
    Matrix<double> to_folded;
    Matrix<double> from_folded;

    [[nodiscard]] kernels::SparseView view() const {
        return {sparse, entries, factor.view(), loading.view(), precision.view(), to_folded.view(), from_folded.view()};
    }
};

} // namespace sparsefolio::model
