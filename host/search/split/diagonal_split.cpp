#include "host/search/split/diagonal_split.hpp"

#include "host/search/split/largest_diagonal.hpp"

namespace sparsefolio::search {

std::vector<double> diagonal_split(const model::Problem& problem, const kernels::ModelView& model,
                                   const std::vector<double>& moves, const std::function<bool()>& stop) {
    // The Sharpe ratio's bound needs a variance that is a squared norm, which the tightened one is only if it is zero
    // at its origin.
    if (problem.goal.merit == kernels::Merit::sharpe && model.gradient != nullptr) { return {}; }
    using Eigen::VectorXd;
    constexpr int most_assets = 500; // each Newton step takes cubic time
    const kernels::CovarianceView& q = model.covariance;
    const int n = model.assets;
    VectorXd split;
    if (q.dense.data != nullptr && n <= most_assets) {
        const Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>> dense(q.dense.data, n, n,
                                                                               Eigen::OuterStride<>(q.dense.stride));
        split = largest_diagonal(dense, VectorXd::Map(moves.data(), n), stop).cwiseSqrt();
    }
    if (split.size() == 0 && q.rank > 0) {
        constexpr double kept = 1 - 1e-7; // so that rounding leaves the rest semidefinite
        split = (VectorXd::Map(q.specific, n) * kept).cwiseSqrt();
    }
    if (split.size() == 0 || split.maxCoeff() == 0) { return {}; }
    return {split.begin(), split.end()};
}

} // namespace sparsefolio::search
