// A factor model with its loadings kept apart from the factors' covariance, since most of a vendor's are zero.
#pragma once

#include "host/model/buffer.hpp"

#include <Eigen/Core>

namespace sparsefolio::model {

/// The folded loadings are F = G B. Here each factor has unit variance, and the sparse ones come first.
struct SparseLoadings {
    int sparse = 0;
    int dense = 0;
    int entries = 0; ///< the most sparse factors that an asset loads on

    Matrix<double> dense_loadings; ///< by asset
    Matrix<int> factor;            ///< by entry and asset, in rising order
    Matrix<double> loading;        ///< likewise; zero where an asset has fewer

    Matrix<double> precision;    ///< (G'G)^-1
    Eigen::MatrixXd from_folded; ///< G', which takes F's multipliers to B's
    Matrix<double> to_folded;    ///< G^-1, whose rows take them back
};

/// For F = `root` times `loadings`, which is factors by assets, and the kernels' `scale` of variance. Null if the
/// loadings are not sparse enough to gain by it, or the factors' covariance is nearly singular.
std::shared_ptr<const SparseLoadings> sparse_form(const Eigen::MatrixXd& root,
                                                  const Eigen::Ref<const Eigen::MatrixXd>& loadings, double scale);

} // namespace sparsefolio::model
