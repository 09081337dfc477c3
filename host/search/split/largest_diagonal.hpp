#pragma once

#include <Eigen/Core>

#include <functional>

namespace sparsefolio::search {

/// A large diagonal D that leaves Q - D positive definite, or nothing if there is none worth having. An asset gets more
/// of it the larger the size of its move. `stop` ends the search for a larger one.
Eigen::VectorXd largest_diagonal(const Eigen::MatrixXd& covariance, const Eigen::VectorXd& sizes,
                                 const std::function<bool()>& stop);

/// Its multiply-adds: some tens of Newton steps, which are cubic.
inline double largest_diagonal_work(int assets) { return assets * (12.0 * assets * assets + 5e4); }

} // namespace sparsefolio::search
