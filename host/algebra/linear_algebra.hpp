// Eigen's heavier routines. Each takes seconds to compile wherever it is used, so all use them through here.
#pragma once

#include "kernels/core/portable.hpp"

#include <Eigen/Core>

#include <functional>
#include <optional>

namespace sparsefolio::algebra {

/// A B
Eigen::MatrixXd product(const Eigen::Ref<const Eigen::MatrixXd>& a, const Eigen::Ref<const Eigen::MatrixXd>& b);

/// A' B
Eigen::MatrixXd inner_product(const Eigen::Ref<const Eigen::MatrixXd>& a, const Eigen::Ref<const Eigen::MatrixXd>& b);

/// Eigenvalues in rising order, and their vectors as columns.
struct Spectrum {
    Eigen::VectorXd values;
    Eigen::MatrixXd vectors;
};

/// Which eigenvalues are wanted: those above `edge`, and at least the `count` largest.
struct Leading {
    Eigen::Index count = 0;
    double edge = -kernels::infinity;
};

/// These are for symmetric matrices.
double least_eigenvalue(const Eigen::MatrixXd& matrix);
Spectrum spectrum_of(const Eigen::MatrixXd& matrix, Leading wanted = {});
Spectrum tridiagonal_spectrum(const Eigen::VectorXd& diagonal, const Eigen::VectorXd& beside, Leading wanted);

/// In single precision, which is quicker. It gives up between its parts if `stop` says so.
std::optional<Spectrum> rough_spectrum(const Eigen::MatrixXd& matrix, Leading wanted,
                                       const std::function<bool()>& stop);

} // namespace sparsefolio::algebra
