#pragma once

#include "host/model/sparse_loadings.hpp"

#include <Eigen/Core>

namespace sparsefolio::model {

/// For F = `root` times `loadings`, which is factors by assets, and the kernels' `scale` of variance. Null if the
/// loadings are not sparse enough to gain by it, or the factors' covariance is nearly singular.
std::shared_ptr<const SparseLoadings> sparse_form(const Eigen::MatrixXd& root,
                                                  const Eigen::Ref<const Eigen::MatrixXd>& loadings, double scale);

} // namespace sparsefolio::model
