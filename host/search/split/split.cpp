#include "host/search/split/split.hpp"

#include "host/algebra/dense.hpp"
#include "host/algebra/spectrum.hpp"
#include "host/search/split/largest_diagonal.hpp"

namespace sparsefolio::search {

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
    const std::optional<MatrixXd> precision = algebra::inverse(matrix);
    if (!precision || !precision->allFinite()) { return {0, VectorXd::Zero(matrix.rows())}; }
    const VectorXd left = precision->diagonal().cwiseInverse();
    const MatrixXd scaled = left.cwiseSqrt().asDiagonal() * *precision * left.cwiseSqrt().asDiagonal();
    const double share = 1 / algebra::largest_eigenvalue(scaled, kept_definite / 2);
    return {share, share * left};
}

/// Where the diagonal dominates, the share that one asset forces on all leaves more behind than the covariances are.
/// So a small matrix gives up nearly all of it, and the rest is searched for its largest diagonal.
VectorXd removable_diagonal(MatrixXd matrix) {
    constexpr double dominant = 0.5;
    constexpr double nearly_all = 0.99;
    const auto [share, diagonal] = largest_share(matrix);
    if (share >= dominant && matrix.rows() <= Split::most_searched_assets) {
        matrix.diagonal() -= nearly_all * diagonal;
        const VectorXd more = largest_diagonal(matrix, VectorXd::Ones(matrix.rows()), [] { return false; });
        if (more.size() > 0) { return nearly_all * diagonal + (1 - kept_definite) * more; }
    }
    return (1 - kept_definite) * diagonal;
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
        const std::optional<MatrixXd> lower = algebra::cholesky(rest);
        if (!lower || (diagonal_ + moved - trace).minCoeff() < 0) { continue; }
        factors_ = lower->transpose();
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
    MatrixXd factors(n, rank_);
    VectorXd diagonal(n);
    VectorXd own_gradient(n);
    for (Eigen::Index j = 0; j < n; ++j) {
        factors.row(j) = loadings(assets[j]);
        diagonal(j) = specific(assets[j]);
        own_gradient(j) = gradient(assets[j]);
    }
    const auto split = std::make_shared<Split>(std::move(assets), algebra::gram(factors), diagonal);
    if (!is_exact()) { split->gradient_ = std::move(own_gradient); }
    return split->rank() > 0 ? split : nullptr;
}

Eigen::Index Split::place_of(int asset) const { return std::ranges::lower_bound(assets_, asset) - assets_.begin(); }

Eigen::Map<const VectorXd> Split::loadings(int asset) const {
    return {assets_.empty() ? own_.factors[asset] : factors_.col(place_of(asset)).data(), rank_};
}

double Split::specific(int asset) const { return assets_.empty() ? own_.specific[asset] : diagonal_(place_of(asset)); }

} // namespace sparsefolio::search
