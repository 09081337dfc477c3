#include "host/search/split/largest_diagonal.hpp"

#include "host/algebra/dense.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::search {

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The share of a variance that is given up. Rounding in the test that the rest is definite is far below it.
constexpr double margin = 1e-7;

/// Maximises  sum of importance_j log d_j + weight log det(C - D)  by damped Newton steps, for a falling weight. The
/// logarithm leaves no asset without a share, and one without would escape the bound.
VectorXd largest_shares(const MatrixXd& correlation, const VectorXd& importance, const std::function<bool()>& stop) {
    std::optional<MatrixXd> inverse; // of C - D
    const auto fits = [&](const VectorXd& d) {
        return d.minCoeff() >= 0 && (inverse = algebra::inverse(correlation - MatrixXd(d.asDiagonal())));
    };
    constexpr double least_useful = 1e-4; // share of each variance
    VectorXd d = VectorXd::Constant(correlation.rows(), 0.5);
    for (; !fits(d); d /= 4) {
        if (d(0) < least_useful || stop()) { return {}; }
    }
    constexpr double last_weight = 0.01; // the diagonal is then within about this share of the best
    for (double weight = 1; weight > last_weight && !stop() && inverse;) {
        const VectorXd gradient = importance.cwiseQuotient(d) - weight * inverse->diagonal();
        MatrixXd hessian = weight * inverse->cwiseAbs2();
        hessian.diagonal() += importance.cwiseQuotient(d.cwiseAbs2());
        const std::optional<MatrixXd> lower = algebra::cholesky(hessian);
        if (!lower) { break; }
        const auto factor = lower->triangularView<Eigen::Lower>();
        const VectorXd step = factor.transpose().solve(factor.solve(gradient));
        const double decrement = std::sqrt(gradient.dot(step) / weight);
        const double reach =
            std::max(std::sqrt(step.dot(inverse->cwiseAbs2().lazyProduct(step))), -step.cwiseQuotient(d).minCoeff());
        const double length = decrement < 1 && reach < 1 ? 1 : 1 / (1 + reach);
        if (!std::isfinite(decrement) || !fits(d + length * step)) { break; }
        d += length * step;
        if (decrement < 1) { weight /= 2; }
    }
    return (d.array() - margin).max(0.0);
}

/// With a mean of one. The assets that a tree decides on want most of the diagonal, and deeper nodes take in others.
VectorXd importance_of(const VectorXd& moves) {
    constexpr double least = 0.05;
    const Eigen::ArrayXd sizes = moves.array().sqrt() + kernels::tolerance::above_zero;
    return least + (1 - least) * sizes / sizes.mean();
}

} // namespace

VectorXd largest_diagonal(const MatrixXd& covariance, const VectorXd& sizes, const std::function<bool()>& stop) {
    if (!(covariance.diagonal().minCoeff() > 0)) { return {}; }
    const VectorXd scale = covariance.diagonal().cwiseSqrt().cwiseInverse();
    const VectorXd shares =
        largest_shares(scale.asDiagonal() * covariance * scale.asDiagonal(), importance_of(sizes), stop);
    return shares.size() > 0 ? shares.cwiseProduct(covariance.diagonal()) : shares;
}

} // namespace sparsefolio::search
