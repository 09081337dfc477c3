#include "host/algebra/dense.hpp"

#include "host/cpu/dispatch.hpp"
#include "host/model/buffer.hpp"

namespace sparsefolio::algebra {

namespace {

using Eigen::MatrixXd;

/// The kernels' rows are its columns, so their upper triangle is its lower one.
auto transposed(model::Matrix<double>& matrix, int rows, int width) {
    return Eigen::Map<MatrixXd, 0, Eigen::OuterStride<>>(matrix[0], width, rows,
                                                         Eigen::OuterStride<>(matrix.rows().stride));
}

/// Turns [A, B] into [U, U^-T B], but for the diagonal, which holds its inverse.
bool factorise(model::Matrix<double>& system, int size, int width) {
    cpu::kernel_set().eliminate(system.rows(), size, width);
    const auto diagonal = transposed(system, size, size).diagonal();
    return diagonal.allFinite() && (diagonal.array() > 0).all();
}

MatrixXd mirrored(model::Matrix<double>& upper, int size) {
    return transposed(upper, size, size).selfadjointView<Eigen::Lower>();
}

} // namespace

MatrixXd gram(const Eigen::Ref<const MatrixXd>& a) {
    constexpr int most_terms = 128; // that are copied at a time, and stay in the cache
    const auto size = static_cast<int>(a.rows());
    model::Matrix<double> product(size, size);
    model::Matrix<double> terms(most_terms, size);
    for (Eigen::Index first = 0; first < a.cols(); first += most_terms) {
        const auto count = static_cast<int>(std::min<Eigen::Index>(most_terms, a.cols() - first));
        transposed(terms, count, size) = a.middleCols(first, count);
        cpu::kernel_set().add_gram(product.rows(), size, terms.rows(), count);
    }
    return mirrored(product, size);
}

bool is_definite(const MatrixXd& a, const Eigen::VectorXd& added) {
    const auto size = static_cast<int>(a.rows());
    model::Matrix<double> system(size, size);
    transposed(system, size, size) = a;
    for (int i = 0; i < size; ++i) { system[i][i] += added(i); }
    return factorise(system, size, size);
}

std::optional<MatrixXd> cholesky(const MatrixXd& a) {
    const auto size = static_cast<int>(a.rows());
    model::Matrix<double> system(size, size);
    transposed(system, size, size) = a;
    if (!factorise(system, size, size)) { return {}; }
    MatrixXd lower = transposed(system, size, size).triangularView<Eigen::Lower>();
    lower.diagonal() = lower.diagonal().cwiseInverse();
    return lower;
}

std::optional<MatrixXd> inverse(const MatrixXd& a) {
    const auto size = static_cast<int>(a.rows());
    const int right = kernels::padded(size);
    model::Matrix<double> system(size, right + size);
    transposed(system, size, size) = a;
    for (int i = 0; i < size; ++i) { system[i][right + i] = 1; }
    if (!factorise(system, size, right + size)) { return {}; }
    model::Matrix<double> product(size, size);
    // A^-1 = (U^-T)' U^-T, and a strip of that lower triangle's rows has nothing right of its last row.
    constexpr int strip = 64;
    for (int top = 0; top < size; top += strip) {
        const int bottom = std::min(top + strip, size);
        cpu::kernel_set().add_gram(product.rows(), bottom, {system[top] + right, system.rows().stride}, bottom - top);
    }
    return mirrored(product, size);
}

} // namespace sparsefolio::algebra
