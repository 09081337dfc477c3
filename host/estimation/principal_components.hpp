#pragma once

#include <Eigen/Core>

#include <optional>

namespace sparsefolio::model {

/// X'X or XX', which have the same eigenvalues but for zeros.
Eigen::MatrixXd smaller_gram(const Eigen::Ref<const Eigen::MatrixXd>& series);

/// The loadings, factors by assets, on the leading principal components of the correlations. `root` is periods by
/// assets, and its Gram matrix is the sample covariance.
///
/// Without a count it takes those that stand out from noise, and at least one: for n independent series over T periods
/// no eigenvalue is much above (1 + sqrt(n / T))^2, the edge of the Marchenko-Pastur law.
Eigen::MatrixXd principal_loadings(const Eigen::Ref<const Eigen::MatrixXd>& root, std::optional<int> count);

} // namespace sparsefolio::model
