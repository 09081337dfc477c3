#pragma once

#include "host/algebra/linear_algebra.hpp"

namespace sparsefolio::algebra {

/// Of a positive semidefinite matrix: the eigenvalues above `edge`, and at least the `count` largest. Each pair leaves
/// a residual of at most `accuracy` times its value, and that value is right to about the square of this.
Spectrum leading_spectrum(const Eigen::MatrixXd& matrix, int count, double accuracy, double edge = kernels::infinity);

/// Of a positive semidefinite matrix, to that accuracy. Where Lanczos does not pay, it computes no eigenvectors.
double largest_eigenvalue(const Eigen::MatrixXd& matrix, double accuracy);

} // namespace sparsefolio::algebra
