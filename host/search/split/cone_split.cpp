#include "host/search/split/cone_split.hpp"

#include "host/algebra/dense.hpp"
#include "host/algebra/linear_algebra.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::search {

using namespace kernels;
using algebra::inner_product;
using algebra::product;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

// These three only set the speed of convergence, and were tuned on index tracking with 5 to 40 assets.
constexpr double corner_root = 0.1;
constexpr double penalty = 100;
constexpr double over_relaxation = 1.6;

void append_row(MatrixXd& matrix, const Eigen::RowVectorXd& row) {
    matrix.conservativeResize(matrix.rows() + 1, Eigen::NoChange);
    matrix.bottomRows<1>() = row;
}

/// The pseudo-inverse of E E', leaving out the directions in which the rows all but depend on each other.
MatrixXd inverse_gram(const MatrixXd& rows) {
    const auto [sizes, vectors] = algebra::spectrum_of(algebra::gram(rows));
    constexpr double dependent = 1e-8; // rows that agree to four digits count as one
    const VectorXd roots = (sizes.array() > dependent * sizes.maxCoeff()).select(sizes.array().rsqrt(), 0);
    return algebra::gram(vectors * roots.asDiagonal());
}

/// The nearest semidefinite matrix, V max(S, 0) V'. No certificate rests on this, so it may be rough.
std::optional<MatrixXd> semidefinite_part(const MatrixXd& matrix, const std::function<bool()>& stop) {
    const std::optional<algebra::Spectrum> positive = algebra::rough_spectrum(matrix, {.edge = 0}, stop);
    if (!positive) { return {}; }
    return algebra::gram(positive->vectors * positive->values.cwiseSqrt().asDiagonal());
}

} // namespace

bool ConeSplit::applies(const ModelView& model) {
    return model.is_plain() && model.row_bounds[budget_row].lower == 1 && model.row_bounds[budget_row].upper == 1 &&
           std::all_of(model.lower, model.lower + model.assets, [](double least) { return least >= 0; });
}

ConeSplit::ConeSplit(const ModelView& model, const CaseRows& rows, std::vector<int> assets, int count)
    : assets_(std::move(assets)), covariance_(block_of(model.covariance, assets_)),
      cone_(count * squared(corner_root)) {
    const Eigen::Index n = covariance_.rows();
    // Each weight is measured in its asset's deviation, within reason.
    constexpr double least_scale = 0.1; // of the typical deviation
    const VectorXd scale = covariance_.diagonal().cwiseSqrt().cwiseMax(least_scale);
    equalities_ = MatrixXd::Ones(1, n);
    lift_.resize(n + 1, n);
    lift_ << corner_root * equalities_, MatrixXd(scale.asDiagonal());
    for (int r = budget_row + 1; r < model.rows; ++r) {
        add_row(
            Eigen::RowVectorXd::NullaryExpr(n, [&](Eigen::Index j) { return rows.coefficient(model, r, assets_[j]); }),
            rows.bounds_of(model, r));
    }

    // The corner and each slack are tied to x by a row, as the equalities tie x to itself.
    const Eigen::Index size = lift_.rows();
    const auto unscale = scale.cwiseInverse().eval();
    MatrixXd ties = MatrixXd::Identity(size, size);
    ties.middleCols(1, n) -= lift_ * unscale.asDiagonal();
    normals_ = MatrixXd::Zero(size - n + equalities_.rows() - 1, size);
    normals_.topRows<1>() = ties.topRows<1>();
    normals_.middleRows(1, size - n - 1) = ties.bottomRows(size - n - 1);
    normals_.bottomRows(equalities_.rows() - 1).middleCols(1, n) =
        equalities_.bottomRows(equalities_.rows() - 1) * unscale.asDiagonal();
    dual_normals_ = product(inverse_gram(normals_), normals_);

    cost_ = point_ = multipliers_ = MatrixXd::Zero(size, size);
    cost_.block(1, 1, n, n) = unscale.asDiagonal() * covariance_ * unscale.asDiagonal();
    for (Eigen::Index j = 0; j < n && model.gradient != nullptr; ++j) {
        cost_(0, j + 1) = cost_(j + 1, 0) = model.gradient[assets_[j]] / (corner_root * scale(j));
    }
    point_(0, 0) = squared(corner_root);
}

/// The budget makes a row homogeneous: a'x >= b is (a - b)'x >= 0. Leaving a row out is always sound, and is done where
/// a - b is so small that scaling it up would turn its rounding into a limit.
void ConeSplit::add_row(const Eigen::RowVectorXd& coefficients, Interval bounds) {
    constexpr double least_size = 1e-3;
    const auto append = [&](MatrixXd& matrix, double sign, double bound) {
        const Eigen::RowVectorXd row = sign * (coefficients.array() - bound);
        if (row.norm() > least_size) { append_row(matrix, row.normalized()); }
    };
    if (bounds.lower == bounds.upper) {
        append(equalities_, 1, bounds.lower);
        return;
    }
    if (bounds.lower > coefficients.minCoeff()) { append(lift_, 1, bounds.lower - tolerance::final_check); }
    if (bounds.upper < coefficients.maxCoeff()) { append(lift_, -1, bounds.upper + tolerance::final_check); }
}

void ConeSplit::step(const std::function<bool()>& stop) {
    MatrixXd wanted = point_ - multipliers_ - cost_ / penalty;
    wanted -= inner_product(normals_, product(dual_normals_, wanted));
    wanted -= product(product(wanted, dual_normals_.transpose()), normals_);
    const std::optional<MatrixXd> nearest = semidefinite_part(wanted, stop);
    if (!nearest) { return; }
    multipliers_ += over_relaxation * *nearest + (1 - over_relaxation) * point_;

    const Eigen::Index n = covariance_.rows();
    Eigen::ArrayXd border = multipliers_.col(0).segment(1, n);
    Eigen::ArrayXd diagonal = multipliers_.diagonal().segment(1, n);
    cone_.project(border, diagonal);
    point_ = multipliers_.cwiseMax(0);
    point_(0, 0) = squared(corner_root);
    point_.col(0).segment(1, n) = border;
    point_.row(0).segment(1, n) = border;
    point_.diagonal().segment(1, n) = diagonal;
    multipliers_ -= point_;
}

std::shared_ptr<const Split> ConeSplit::certify() const {
    // N has the multipliers of the products of two different entries of the lifted vector, and D those of the squares
    // of the weights.
    const Eigen::Index n = covariance_.rows();
    const Eigen::Index size = lift_.rows() - 1;
    MatrixXd products =
        (-penalty / 2 * (multipliers_ + multipliers_.transpose())).bottomRightCorner(size, size).cwiseMax(0);
    VectorXd diagonal = products.diagonal().head(n).cwiseProduct(lift_.middleRows(1, n).diagonal().cwiseAbs2());
    const MatrixXd dropped = inner_product(lift_.bottomRows(size), product(products, lift_.bottomRows(size)));
    const MatrixXd rest = covariance_ - dropped;

    // For any G, adding G'E + E'G changes x'(rest)x by 2 (G's first row) x. This G leaves what acts along the
    // equalities.
    const MatrixXd inverse = product(inverse_gram(equalities_), equalities_);
    const MatrixXd along = product(inverse, rest);
    const MatrixXd g = product(product(along, inverse.transpose()), equalities_) / 2 - along;
    const MatrixXd added = inner_product(g, equalities_);
    MatrixXd common = rest + added + added.transpose();
    const double rounding = tolerance::roundoff * static_cast<double>(size) *
                            (covariance_.norm() + dropped.norm() + products.bottomRows(size - n).norm() * lift_.norm() +
                             g.norm() * equalities_.norm());
    if (!std::isfinite(rounding)) { return nullptr; }

    // The diagonal pays for what is not yet semidefinite. Where it cannot, -x^2 >= -x does.
    const double least = algebra::least_eigenvalue(common);
    const double shortfall = std::max(-least, 0.0) + rounding;
    common.diagonal().array() += shortfall;
    diagonal.array() -= shortfall;
    const std::optional<MatrixXd> lower = algebra::cholesky(common);
    if (!lower) { return nullptr; }
    const VectorXd gradient = (diagonal.cwiseMin(0).array() - rounding).matrix() / 2 - g.row(0).transpose();
    return std::make_shared<const Split>(assets_, lower->transpose(), diagonal.cwiseMax(0), gradient);
}

} // namespace sparsefolio::search
