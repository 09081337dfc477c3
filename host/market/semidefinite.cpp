#include "host/market/semidefinite.hpp"

#include "host/algebra/dense.hpp"
#include "host/algebra/linear_algebra.hpp"
#include "host/model/wording.hpp"
#include "kernels/core/tolerance.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::model {

namespace {

constexpr double least_pivot = 1e-200; // lets an asset with no variance pass

// Shares of a typical variance.
constexpr double unremarkable = 1e-10;    // a repair below this is not worth a warning
constexpr double single_precision = 1e-7; // the least error that an entry is taken to have
constexpr double asymmetry = 1e-6;        // what the two sides of a matrix from single precision differ by
constexpr double most_rounding = 1e-3;    // a short number such as 0.9 is more likely exact than rounded

/// Whether the matrix is positive definite once each diagonal entry has grown by a share of itself.
bool definite_within_roundoff(const Eigen::MatrixXd& matrix) {
    // Cholesky's error grows as the root of the size.
    const double share = kernels::tolerance::zero_variance * (10 + std::sqrt(static_cast<double>(matrix.rows())));
    return algebra::is_definite(matrix, matrix.diagonal().array() * share + least_pivot);
}

void symmetrise(Eigen::MatrixXd& matrix, const std::vector<std::string>& labels, double rounding,
                const std::string& what) {
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
        if (matrix(i, i) < 0) { throw InputError(what + " gives '" + labels[i] + "' a negative variance"); }
        for (Eigen::Index j = 0; j < i; ++j) {
            if (std::abs(matrix(i, j) - matrix(j, i)) >
                4 * rounding + asymmetry * std::sqrt(matrix(i, i) * matrix(j, j))) {
                throw InputError(what + " is not symmetric: for '" + labels[i] + "' and '" + labels[j] + "' it has " +
                                 figure(matrix(i, j)) + " and " + figure(matrix(j, i)));
            }
            matrix(i, j) = matrix(j, i) = (matrix(i, j) + matrix(j, i)) / 2;
        }
    }
}

} // namespace

Semidefinite semidefinite(const std::vector<double>& entries, const std::vector<std::string>& labels, double rounding,
                          const std::string& what) {
    const Eigen::Index n = std::ssize(labels);
    Semidefinite result{Eigen::Map<const Eigen::MatrixXd>(entries.data(), n, n), {}};
    Eigen::MatrixXd& matrix = result.matrix;

    const double typical = std::abs(matrix.diagonal().mean());
    const double error = std::clamp(rounding, single_precision * typical, most_rounding * typical);
    symmetrise(matrix, labels, error, what);
    if (definite_within_roundoff(matrix)) { return result; }

    // Independent errors of size e move an eigenvalue by about 2 e sqrt(n).
    const double lowest = algebra::least_eigenvalue(matrix);
    if (-lowest > 3 * error * std::sqrt(static_cast<double>(n))) {
        throw InputError(what + " is not positive semidefinite: it has the eigenvalue " + figure(lowest, 4) +
                         ". Estimate it from complete rows, or give the returns themselves");
    }
    constexpr double eigenvalue_error = 1e-6;
    matrix.diagonal().array() += std::max(-lowest, 0.0) * (1 + eigenvalue_error);
    if (-lowest > unremarkable * typical) {
        result.repair = "rounding has left " + what + " with the eigenvalue " + figure(lowest, 3) +
                        "; that much was added to its diagonal";
    }
    return result;
}

Eigen::MatrixXd square_root(const Eigen::MatrixXd& matrix) {
    const algebra::Spectrum spectrum = algebra::spectrum_of(matrix);
    return spectrum.values.cwiseMax(0.0).cwiseSqrt().asDiagonal() * spectrum.vectors.transpose();
}

} // namespace sparsefolio::model
