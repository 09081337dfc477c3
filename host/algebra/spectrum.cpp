// Lanczos's method. It can miss a repeated eigenvalue, so a Cholesky factor must show that none is left.
#include "host/algebra/spectrum.hpp"

#include "host/algebra/dense.hpp"
#include "kernels/core/random.hpp"

namespace sparsefolio::algebra {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Whether  level I - (A - V S V')  is definite.
bool leaves_none_above(double level, const MatrixXd& matrix, const Spectrum& found) {
    return is_definite(gram(found.vectors * found.values.cwiseSqrt().asDiagonal()) - matrix,
                       VectorXd::Constant(matrix.rows(), level));
}

/// Gives up where the whole spectrum would cost no more.
std::optional<Spectrum> by_lanczos(const MatrixXd& matrix, int count, double accuracy, double edge) {
    const Index size = matrix.rows();
    const Index most_steps = size / 3;
    MatrixXd basis(size, most_steps);
    VectorXd diagonal(most_steps);
    VectorXd beside(most_steps);
    VectorXd next = VectorXd::NullaryExpr(size, [](Index i) { return kernels::uniform(kernels::derive(0, i)) - 0.5; });
    Index next_look = 2 * count + 12;
    for (Index steps = 1; next_look <= most_steps; ++steps) {
        const auto known = basis.leftCols(steps);
        basis.col(steps - 1) = next.normalized();
        next = product(matrix, basis.col(steps - 1));
        diagonal(steps - 1) = next.dot(basis.col(steps - 1));
        const double length = next.norm();
        // A second pass takes out what rounding left of the first.
        for (int pass = 0; pass < 2; ++pass) { next -= product(known, VectorXd(known.transpose().lazyProduct(next))); }
        beside(steps - 1) = next.norm();
        constexpr double only_rounding = 1e-12;
        if (!(beside(steps - 1) > only_rounding * length)) { return {}; }
        if (steps < next_look) { continue; }
        next_look += next_look / 2;
        Spectrum ritz = tridiagonal_spectrum(diagonal.head(steps), beside.head(steps - 1), {count, edge});
        const VectorXd residuals = beside(steps - 1) * ritz.vectors.row(steps - 1).cwiseAbs();
        if (!(residuals.array() <= accuracy * ritz.values.array()).all()) { continue; }
        ritz.vectors = product(known, ritz.vectors);
        if (leaves_none_above(std::min(edge, ritz.values(0) * (1 + accuracy)), matrix, ritz)) { return ritz; }
    }
    return {};
}

} // namespace

Spectrum leading_spectrum(const MatrixXd& matrix, int count, double accuracy, double edge) {
    std::optional<Spectrum> found = by_lanczos(matrix, count, accuracy, edge);
    return found ? std::move(*found) : spectrum_of(matrix, {count, edge});
}

double largest_eigenvalue(const MatrixXd& matrix, double accuracy) {
    const std::optional<Spectrum> found = by_lanczos(matrix, 1, accuracy, kernels::infinity);
    return found ? found->values(0) : -least_eigenvalue(-matrix);
}

} // namespace sparsefolio::algebra
