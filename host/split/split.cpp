#include "host/split/split.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace sparsefolio::bound {

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Cholesky's rounding is far below this share of the diagonal, which is given up so that F'F + D is never above Q.
constexpr double split_margin = 1e-12;
constexpr double kept_definite = 1e-5; // of the diagonal that could be taken, so that the rest still has a factor
constexpr double least_pivot = 1e-200; // lets an asset with no common variance pass

/// What is left of an asset's variance given all the others is the most that its entry could be. This is the largest
/// common share of those that leaves the rest semidefinite, and what it takes; zero for a singular matrix.
std::pair<double, VectorXd> largest_share(const MatrixXd& matrix) {
    const Eigen::Index n = matrix.rows();
    const Eigen::LLT<MatrixXd> cholesky(matrix);
    if (cholesky.info() != Eigen::Success) { return {0, VectorXd::Zero(n)}; }
    const VectorXd precision = cholesky.matrixL().solve(MatrixXd::Identity(n, n)).colwise().squaredNorm();
    const MatrixXd scaled = precision.cwiseSqrt().asDiagonal() * matrix * precision.cwiseSqrt().asDiagonal();
    const double share = Eigen::SelfAdjointEigenSolver<MatrixXd>(scaled, Eigen::EigenvaluesOnly).eigenvalues()(0);
    if (!(share > 0) || !precision.allFinite()) { return {0, VectorXd::Zero(n)}; }
    return {share, share * precision.cwiseInverse()};
}

/// Where the diagonal dominates, the share that one asset forces on all leaves more behind than the covariances are.
/// So a small matrix gives up most of it, and is then asked again.
VectorXd removable_diagonal(MatrixXd matrix) {
    constexpr double dominant = 0.5;
    constexpr double most_of_it = 0.8;
    constexpr int small = 128;
    constexpr int most_rounds = 6;
    VectorXd removed = VectorXd::Zero(matrix.rows());
    for (int round = 1;; ++round) {
        const auto [share, diagonal] = largest_share(matrix);
        if (share < dominant || matrix.rows() > small || round == most_rounds) {
            return removed + (1 - kept_definite) * diagonal;
        }
        removed += most_of_it * diagonal;
        matrix.diagonal() -= most_of_it * diagonal;
    }
}

} // namespace

MatrixXd block_of(const kernels::CovarianceView& covariance, const std::vector<int>& assets) {
    const auto loadings = [&](int asset) { return VectorXd::Map(covariance.factors[asset], covariance.rank); };
    return MatrixXd::NullaryExpr(std::ssize(assets), std::ssize(assets), [&](Eigen::Index i, Eigen::Index j) {
        if (covariance.rank == 0) { return covariance.dense[assets[i]][assets[j]]; }
        return loadings(assets[i]).dot(loadings(assets[j])) + (i == j ? covariance.specific[assets[i]] : 0);
    });
}

Split::Split(std::vector<int> assets, const MatrixXd& common, VectorXd diagonal)
    : assets_(std::move(assets)), diagonal_(std::move(diagonal)), rank_(static_cast<int>(assets_.size())) {
    // A singular matrix borrows a trace of the diagonal, so that it can be factorised.
    const VectorXd trace = split_margin * common.diagonal();
    for (const VectorXd& moved : {removable_diagonal(common), VectorXd(-trace)}) {
        MatrixXd rest = common;
        rest.diagonal() += VectorXd::Constant(rank_, least_pivot) - moved;
        const Eigen::LLT<MatrixXd> cholesky(rest);
        if (cholesky.info() != Eigen::Success || (diagonal_ + moved - trace).minCoeff() < 0) { continue; }
        factors_ = cholesky.matrixU();
        diagonal_ += moved - trace;
        return;
    }
    rank_ = 0;
}

std::shared_ptr<const Split> Split::of(const kernels::CovarianceView& covariance, std::vector<int> assets) {
    if (covariance.rank > 0) { return Split(covariance).narrowed(std::move(assets)); }
    const MatrixXd matrix = block_of(covariance, assets);
    const auto split = std::make_shared<const Split>(std::move(assets), matrix, VectorXd::Zero(matrix.rows()));
    return split->rank() > 0 ? split : nullptr;
}

std::shared_ptr<const Split> Split::narrowed(std::vector<int> assets) const {
    const Eigen::Index n = std::ssize(assets);
    MatrixXd factors(rank_, n);
    VectorXd diagonal(n);
    VectorXd own_gradient(n);
    for (Eigen::Index j = 0; j < n; ++j) {
        factors.col(j) = loadings(assets[j]);
        diagonal(j) = specific(assets[j]);
        own_gradient(j) = gradient(assets[j]);
    }
    const auto split = std::make_shared<Split>(std::move(assets), factors.transpose() * factors, diagonal);
    if (!is_exact()) { split->gradient_ = std::move(own_gradient); }
    return split->rank() > 0 ? split : nullptr;
}

Eigen::Index Split::place_of(int asset) const { return std::ranges::lower_bound(assets_, asset) - assets_.begin(); }

Eigen::Map<const VectorXd> Split::loadings(int asset) const {
    return {assets_.empty() ? own_.factors[asset] : factors_.col(place_of(asset)).data(), rank_};
}

double Split::specific(int asset) const {
    if (is_riskless_) { return 0; }
    return assets_.empty() ? own_.specific[asset] : diagonal_(place_of(asset));
}

} // namespace sparsefolio::bound
