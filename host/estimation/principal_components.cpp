#include "host/estimation/principal_components.hpp"

#include <Eigen/Eigenvalues>

namespace sparsefolio::model {

Eigen::MatrixXd principal_loadings(const Eigen::Ref<const Eigen::MatrixXd>& root, std::optional<int> count) {
    const Eigen::ArrayXd deviation = root.colwise().norm();
    const Eigen::MatrixXd standard = root * (deviation > 0).select(deviation.inverse(), 0).matrix().asDiagonal();

    // Z'Z and ZZ' have the same eigenvalues, so the smaller one is formed.
    const bool is_wide = root.rows() < root.cols();
    const Eigen::MatrixXd across = is_wide ? standard : Eigen::MatrixXd(standard.transpose());
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(across.rows(), across.rows());
    gram.selfadjointView<Eigen::Lower>().rankUpdate(across);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> spectrum(gram);

    const double assets_a_period = static_cast<double>((deviation > 0).count()) / static_cast<double>(root.rows());
    const double noise_edge = std::pow(1 + std::sqrt(assets_a_period), 2);
    const Eigen::Index kept =
        count.value_or(std::max<int>(1, static_cast<int>((spectrum.eigenvalues().array() > noise_edge).count())));
    const Eigen::MatrixXd leading = spectrum.eigenvectors().rightCols(kept).transpose();
    if (is_wide) { return leading * root; }
    return spectrum.eigenvalues().tail(kept).cwiseMax(0).cwiseSqrt().asDiagonal() * leading *
           deviation.matrix().asDiagonal();
}

} // namespace sparsefolio::model
