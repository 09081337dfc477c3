// The split of a covariance that has no diagonal to spare, from the sparsity-cone relaxation. docs/method.md derives
// it.
#pragma once

#include "host/search/split/sparsity_cone.hpp"
#include "host/search/split/split.hpp"

#include <functional>
#include <optional>

namespace sparsefolio::search {

/// ADMM on the relaxation. It can be left and taken up again, and any of its iterates gives a sound split.
class ConeSplit {
public:
    /// The moves must be the weights of a long portfolio.
    static bool applies(const kernels::ModelView& model);

    /// For portfolios of at most `count` of these assets, which are in rising order.
    ConeSplit(const kernels::ModelView& model, const kernels::CaseRows& rows, std::vector<int> assets, int count);

    /// Changes nothing if `stop` cuts it short.
    void step(const std::function<bool()>& stop);

    /// No larger than the covariance for any long portfolio that meets the rows. Null if the iterate is not finite.
    [[nodiscard]] std::shared_ptr<const Split> certify() const;

    /// Multiply-adds of a step, nearly all in its eigendecomposition. The term in n is the other projection.
    [[nodiscard]] static double step_work(int assets) { return 4.0 * assets * assets * assets + 2e3 * assets; }

private:
    void add_row(const Eigen::RowVectorXd& coefficients, kernels::Interval bounds);

    std::vector<int> assets_;
    Eigen::MatrixXd covariance_;
    Eigen::MatrixXd equalities_; // E x = (1, 0, 0, ...): the budget first
    Eigen::MatrixXd lift_;       // T x = (the corner's root, x, the inequalities' slacks), none of which is negative

    // These are of the size of the lifted vector, squared.
    Eigen::MatrixXd cost_;
    Eigen::MatrixXd normals_;      // rows to which every lifted portfolio is orthogonal
    Eigen::MatrixXd dual_normals_; // their pseudo-inverse, transposed
    Eigen::MatrixXd point_;
    Eigen::MatrixXd multipliers_; // over the penalty
    SparsityCone cone_;
};

} // namespace sparsefolio::search
