#pragma once

#include <Eigen/Core>

#include <string>
#include <vector>

namespace sparsefolio::model {

struct Semidefinite {
    Eigen::MatrixXd matrix;
    std::string repair; ///< a warning, if the diagonal had to be raised
};

/// The matrix, if it is symmetric and positive semidefinite but for rounding. Proofs need convexity, so
/// negative eigenvalues from rounding are lifted to zero. Otherwise throws InputError about `what`.
Semidefinite semidefinite(const std::vector<double>& entries, const std::vector<std::string>& labels, double rounding,
                          const std::string& what);

/// R with R'R equal to a positive semidefinite matrix.
Eigen::MatrixXd square_root(const Eigen::MatrixXd& matrix);

} // namespace sparsefolio::model
