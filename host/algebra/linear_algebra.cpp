#include "host/algebra/linear_algebra.hpp"

#include <Eigen/Eigenvalues>

namespace sparsefolio::algebra {

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

template <class Real> using Solver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixX<Real>>;

template <class Real> Index count_wanted(const Solver<Real>& solver, Leading wanted) {
    return std::max(wanted.count, (solver.eigenvalues().array() > static_cast<Real>(wanted.edge)).count());
}

/// Entries of about one keep the squares of a reflection within range.
double scale_of(const MatrixXd& matrix) {
    const double largest = matrix.cwiseAbs().maxCoeff();
    return largest > 0 ? largest : 1;
}

/// A = Q T Q', where Q is a product of reflections I - h v v'. Only the wanted vectors of T are taken through them.
template <class Real>
std::optional<Spectrum> by_reflections(const MatrixXd& matrix, Leading wanted, const std::function<bool()>& stop) {
    const double scale = scale_of(matrix);
    const Eigen::Tridiagonalization<Eigen::MatrixX<Real>> reduced(Eigen::MatrixX<Real>((matrix / scale).cast<Real>()));
    if (stop && stop()) { return {}; }
    Solver<Real> solver;
    solver.computeFromTridiagonal(reduced.diagonal(), reduced.subDiagonal());
    if (stop && stop()) { return {}; }
    const Index kept = count_wanted<Real>(solver, {wanted.count, wanted.edge / scale});
    Eigen::MatrixX<Real> vectors = solver.eigenvectors().rightCols(kept);
    const Eigen::VectorX<Real> sizes = reduced.householderCoefficients();
    for (Index k = matrix.rows() - 2; k >= 0; --k) {
        Eigen::VectorX<Real> v = reduced.packedMatrix().col(k).tail(matrix.rows() - k - 1);
        v(0) = 1;
        for (Index j = 0; j < kept; ++j) {
            auto part = vectors.col(j).tail(v.size());
            part -= sizes(k) * v.dot(part) * v;
        }
    }
    return Spectrum{scale * solver.eigenvalues().tail(kept).template cast<double>(), vectors.template cast<double>()};
}

/// T - s I has only positive pivots if and only if s is below all eigenvalues. Several shifts are tried at once, which
/// takes a fraction of the time of the whole spectrum.
double least_of_tridiagonal(const VectorXd& diagonal, const VectorXd& beside) {
    constexpr int shifts = 8;
    constexpr int rounds = 18; // each leaves a ninth, and together less than a rounding error
    using Shifts = Eigen::Array<double, shifts, 1>;
    double width = beside.size() > 0 ? 2 * beside.cwiseAbs().maxCoeff() : 0;
    double below = diagonal.minCoeff() - width; // by Gershgorin's theorem
    for (int round = 0; round < rounds; ++round) {
        width /= shifts + 1;
        const Shifts shift = below + width * Shifts::LinSpaced(1, shifts);
        Shifts pivot = diagonal(0) - shift;
        Shifts least = pivot;
        for (Index i = 0; i < beside.size(); ++i) {
            pivot = diagonal(i + 1) - shift - beside(i) * beside(i) / pivot.max(std::numeric_limits<double>::min());
            least = least.min(pivot);
        }
        below += width * static_cast<double>((least > 0).count());
    }
    return below;
}

} // namespace

MatrixXd product(const Eigen::Ref<const MatrixXd>& a, const Eigen::Ref<const MatrixXd>& b) { return a * b; }

MatrixXd inner_product(const Eigen::Ref<const MatrixXd>& a, const Eigen::Ref<const MatrixXd>& b) {
    return product(MatrixXd(a.transpose()), b);
}

double least_eigenvalue(const MatrixXd& matrix) {
    const double scale = scale_of(matrix);
    const Eigen::Tridiagonalization<MatrixXd> reduced(MatrixXd(matrix / scale));
    return scale * least_of_tridiagonal(reduced.diagonal(), reduced.subDiagonal());
}

Spectrum spectrum_of(const MatrixXd& matrix, Leading wanted) {
    return by_reflections<double>(matrix, wanted, {}).value_or(Spectrum{});
}

Spectrum tridiagonal_spectrum(const VectorXd& diagonal, const VectorXd& beside, Leading wanted) {
    Solver<double> solver;
    const Index kept = count_wanted<double>(solver.computeFromTridiagonal(diagonal, beside), wanted);
    return {solver.eigenvalues().tail(kept), solver.eigenvectors().rightCols(kept)};
}

std::optional<Spectrum> rough_spectrum(const MatrixXd& matrix, Leading wanted, const std::function<bool()>& stop) {
    return by_reflections<float>(matrix, wanted, stop);
}

} // namespace sparsefolio::algebra
