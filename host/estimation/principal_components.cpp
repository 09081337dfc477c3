#include "host/estimation/principal_components.hpp"

#include "host/algebra/dense.hpp"
#include "host/algebra/spectrum.hpp"

namespace sparsefolio::model {

Eigen::MatrixXd smaller_gram(const Eigen::Ref<const Eigen::MatrixXd>& series) {
    return series.rows() < series.cols() ? algebra::gram(series) : algebra::gram(series.transpose());
}

Eigen::MatrixXd principal_loadings(const Eigen::Ref<const Eigen::MatrixXd>& root, std::optional<int> count) {
    const Eigen::ArrayXd deviation = root.colwise().norm();
    const Eigen::MatrixXd standard = root * (deviation > 0).select(deviation.inverse(), 0).matrix().asDiagonal();
    const double assets_a_period = static_cast<double>((deviation > 0).count()) / static_cast<double>(root.rows());
    const double noise_edge = std::pow(1 + std::sqrt(assets_a_period), 2);
    constexpr double accuracy = 1e-11;
    const auto [values, vectors] = algebra::leading_spectrum(smaller_gram(standard), count.value_or(1), accuracy,
                                                             count ? kernels::infinity : noise_edge);
    if (root.rows() < root.cols()) { return algebra::inner_product(vectors, root); }
    return values.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose() * deviation.matrix().asDiagonal();
}

} // namespace sparsefolio::model
