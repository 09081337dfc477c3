#include "host/market/sparse_loadings.hpp"

#include "host/algebra/linear_algebra.hpp"
#include "host/model/ordering.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace sparsefolio::model {

std::shared_ptr<const SparseLoadings> sparse_form(const Eigen::MatrixXd& root,
                                                  const Eigen::Ref<const Eigen::MatrixXd>& loadings, double scale) {
    const auto k = static_cast<int>(loadings.rows());
    const auto n = static_cast<int>(loadings.cols());
    std::vector<int> users(k);
    for (int j = 0; j < n; ++j) {
        for (int f = 0; f < k; ++f) { users[f] += loadings(f, j) != 0 ? 1 : 0; }
    }
    std::vector<int> order(k);
    std::iota(order.begin(), order.end(), 0);
    const auto form = std::make_shared<SparseLoadings>();
    const auto is_dense = [&](int f) { return 3 * users[f] >= n; };
    sort_by(order, is_dense);
    form->dense = static_cast<int>(std::ranges::count_if(order, is_dense));
    form->sparse = k - form->dense;
    const std::span<const int> sparse(order.data(), form->sparse);
    for (int j = 0; j < n; ++j) {
        const auto own = std::ranges::count_if(sparse, [&](int f) { return loadings(f, j) != 0; });
        form->entries = std::max(form->entries, static_cast<int>(own));
    }
    constexpr int entry_cost = 8; // a sparse entry takes about as long as this many dense ones
    if (form->sparse <= entry_cost * form->entries || form->entries == 0) { return nullptr; }

    // G = R S^-1, with R the root in that order and S the factors' deviations. The rows of R are orthogonal, so R R' is
    // diagonal, and G^-T = (R R')^-1 R S.
    const Eigen::VectorXd row_squares = root.rowwise().squaredNorm();
    Eigen::VectorXd deviation(k);
    Eigen::MatrixXd to_folded(k, k);
    form->from_folded = {k, k};
    for (int f = 0; f < k; ++f) {
        deviation(f) = root.col(order[f]).norm();
        for (int t = 0; t < k; ++t) {
            form->from_folded[t][f] = root(t, order[f]) / deviation(f);
            to_folded(t, f) = root(t, order[f]) * deviation(f) / row_squares(t);
        }
    }
    const Eigen::MatrixXd precision = algebra::inner_product(to_folded, to_folded);
    constexpr double most_precision = 1e3; // which leaves a solve the digits that it needs
    if (!precision.allFinite() || precision.diagonal().maxCoeff() > most_precision) { return nullptr; }
    form->precision = {k, k};
    form->to_folded = {k, k};
    for (int f = 0; f < k; ++f) {
        Eigen::VectorXd::Map(form->precision[f], k) = precision.col(f);
        Eigen::VectorXd::Map(form->to_folded[f], k) = to_folded.col(f);
    }

    form->dense_loadings = {n, form->dense};
    form->factor = {form->entries, n};
    form->loading = {form->entries, n};
    const Eigen::VectorXd unit = deviation / std::sqrt(scale);
    for (int j = 0; j < n; ++j) {
        int entry = 0;
        for (int f = 0; f < k; ++f) {
            const double loading = unit(f) * loadings(order[f], j);
            if (f >= form->sparse) {
                form->dense_loadings[j][f - form->sparse] = loading;
            } else if (loading != 0) {
                form->factor[entry][j] = f;
                form->loading[entry++][j] = loading;
            }
        }
        for (; entry < form->entries; ++entry) { form->factor[entry][j] = form->sparse - 1; }
    }
    return form;
}

} // namespace sparsefolio::model
