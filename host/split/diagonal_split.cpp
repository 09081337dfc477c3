#include "host/split/diagonal_split.hpp"

#include <Eigen/Cholesky>

namespace sparsefolio::search {

namespace {

/// The share of a diagonal that is given up. Rounding in the test that the rest is definite is far below it.
constexpr double margin = 1e-7;

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int most_assets = 500;   // each Newton step takes cubic time
constexpr Eigen::Index strip = 64; // columns of an inverse between two looks at the clock

/// Maximises  sum log d + weight log det(C - D)  by damped Newton steps, for a falling weight. The
/// logarithm leaves no asset without a share, and one without would escape the bound.
VectorXd largest_diagonal(const MatrixXd& correlation, const std::function<bool()>& stop) {
    const Eigen::Index n = correlation.rows();
    const MatrixXd identity = MatrixXd::Identity(n, n);
    Eigen::LLT<MatrixXd> slack;
    const auto fits = [&](const VectorXd& d) {
        return d.minCoeff() >= 0 && slack.compute(correlation - MatrixXd(d.asDiagonal())).info() == Eigen::Success;
    };
    constexpr double least_useful = 1e-4; // share of each variance
    VectorXd d = VectorXd::Constant(n, 0.5);
    for (; !fits(d); d /= 4) {
        if (d(0) < least_useful || stop()) { return {}; }
    }
    constexpr double last_weight = 0.01; // the diagonal is then within about this share of the best
    for (double weight = 1; weight > last_weight && !stop();) {
        MatrixXd inverse = identity;
        for (Eigen::Index left = 0; left < n && !stop(); left += strip) {
            slack.solveInPlace(inverse.middleCols(left, std::min(strip, n - left)));
        }
        if (stop()) { break; }
        const VectorXd gradient = d.cwiseInverse() - weight * inverse.diagonal();
        MatrixXd hessian = weight * inverse.cwiseAbs2();
        hessian.diagonal() += d.cwiseInverse().cwiseAbs2();
        const VectorXd step = hessian.llt().solve(gradient);
        const double decrement = std::sqrt(gradient.dot(step) / weight);
        const double length =
            decrement < 1 ? 1 : 1 / (1 + std::sqrt(step.dot(weight * inverse.cwiseAbs2() * step) / weight));
        if (!std::isfinite(decrement) || !fits(d + length * step)) { break; }
        d += length * step;
        if (decrement < 1) { weight /= 2; }
    }
    return (d.array() - margin).max(0.0);
}

} // namespace

std::vector<double> diagonal_split(const model::Problem& problem, const kernels::ModelView& model,
                                   const std::function<bool()>& stop) {
    // The Sharpe ratio's bound needs a variance that is a squared norm, which the tightened one is only if it is zero
    // at its origin.
    if (problem.goal.merit == kernels::Merit::sharpe && model.gradient != nullptr) { return {}; }
    const kernels::CovarianceView& q = model.covariance;
    const int n = model.assets;
    const Eigen::Map<const VectorXd> deviation(q.deviation, n);
    VectorXd split;
    if (q.dense.data != nullptr && n <= most_assets && deviation.minCoeff() > 0) {
        const Eigen::Map<const MatrixXd, 0, Eigen::OuterStride<>> dense(q.dense.data, n, n,
                                                                        Eigen::OuterStride<>(q.dense.stride));
        split = largest_diagonal(deviation.cwiseInverse().asDiagonal() * dense * deviation.cwiseInverse().asDiagonal(),
                                 stop);
        if (split.size() > 0) { split = split.cwiseSqrt().cwiseProduct(deviation); }
    }
    if (split.size() == 0 && q.rank > 0) {
        split = (Eigen::Map<const VectorXd>(q.specific, n) * (1 - margin)).cwiseSqrt();
    }
    if (split.size() == 0 || split.maxCoeff() == 0) { return {}; }
    return {split.begin(), split.end()};
}

} // namespace sparsefolio::search
