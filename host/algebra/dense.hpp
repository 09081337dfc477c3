// The cubic work on dense matrices, by the CPU's own kernels. Eigen is compiled only for the oldest instruction set.
#pragma once

#include <Eigen/Core>

#include <optional>

namespace sparsefolio::algebra {

/// A A'
Eigen::MatrixXd gram(const Eigen::Ref<const Eigen::MatrixXd>& a);

/// Whether  A + diag(added)  has a Cholesky factor.
bool is_definite(const Eigen::MatrixXd& a, const Eigen::VectorXd& added);

/// L, with L L' = A; or nothing if A is not positive definite.
std::optional<Eigen::MatrixXd> cholesky(const Eigen::MatrixXd& a);

/// Likewise nothing if A is not positive definite.
std::optional<Eigen::MatrixXd> inverse(const Eigen::MatrixXd& a);

} // namespace sparsefolio::algebra
