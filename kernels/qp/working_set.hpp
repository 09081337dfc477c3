// Moves assets in and out of a QP, and reads its portfolio back.
#pragma once

#include "kernels/core/model.hpp"
#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

/// A sparse portfolio in memory that someone else owns.
struct Holdings {
    int* assets = nullptr;
    double* weights = nullptr;
};

/// Empties the QP and sets its rows.
template <class Team>
SF_KERNEL void open_working_set(ActiveSet<Team>& qp, const ModelView& model, ReturnRange returns) {
    const QpStorage& s = qp.storage();
    qp.resize(s.rows);
    qp.basis().adopt(0);
    qp.team().each(s.rows, s.rows, [&](int r, int other) { s.matrix[r][other] = 0; });
    qp.team().each(s.rows, [&](int r) {
        s.lower[r] = s.target[r] = r == return_row ? returns.lower : model.row_lower[r];
        s.upper[r] = r == return_row ? returns.upper : model.row_upper[r];
        s.value[r] = s.cost[r] = s.deviation[r] = 0;
        s.slot[r] = none;
    });
}

/// Appends `count` variables, outside the basis, with everything but their entries of Q.
template <class Team, class Asset, class Weight>
SF_KERNEL void declare_assets(ActiveSet<Team>& qp, const ModelView& model, ReturnRange returns, int count, Asset asset,
                              Weight weight) {
    const QpStorage& s = qp.storage();
    const int first = qp.count();
    qp.resize(first + count);
    qp.team().each(count, [&](int j) {
        const int i = first + j;
        const int id = asset(j);
        s.asset[i] = id;
        s.value[i] = weight(j);
        s.lower[i] = model.lower[id];
        s.upper[i] = model.upper[id];
        s.deviation[i] = model.covariance.deviation[id];
        s.cost[i] = 0;
        s.slot[i] = none;
    });
    qp.team().each(s.rows, count, [&](int r, int j) {
        const int i = first + j;
        s.matrix[r][i] = s.matrix[i][r] = model.coefficients[r][s.asset[i]] - (r == return_row ? returns.centre : 0);
    });
}

/// Fills in Q for the variables from index `first` on. It goes in strips, each up to the diagonal, so
/// that little of the symmetric matrix is fetched or computed twice.
template <class Team> SF_KERNEL void load_covariance(ActiveSet<Team>& qp, const ModelView& model, int first) {
    const QpStorage& s = qp.storage();
    for (int top = first; top < qp.count(); top += row_alignment) {
        const int height = lesser(row_alignment, qp.count() - top);
        if (qp.team().halted(1.0 * height * top * model.covariance.rank)) { return; }
        covariance_block(
            qp.team(), model.covariance, height, top + height - s.rows, [&](int i) { return s.asset[top + i]; },
            [&](int j) { return s.asset[s.rows + j]; },
            [&](int i, int j, double entry) { s.matrix[top + i][s.rows + j] = entry; });
        qp.team().each(top - s.rows, height,
                       [&](int j, int i) { s.matrix[s.rows + j][top + i] = s.matrix[top + i][s.rows + j]; });
    }
}

template <class Team, class Asset, class Weight>
SF_KERNEL void add_assets(ActiveSet<Team>& qp, const ModelView& model, ReturnRange returns, int count, Asset asset,
                          Weight weight) {
    const int first = qp.count();
    declare_assets(qp, model, returns, count, asset, weight);
    load_covariance(qp, model, first);
}

/// Removes a variable that is at zero, and moves the last one into its place.
template <class Team> SF_OUTLINED void remove_variable(ActiveSet<Team>& qp, int index) {
    const QpStorage& s = qp.storage();
    if (s.slot[index] != none && !qp.basis().restrict(index)) {
        qp.team().once([&] { s.slot[index] = none; });
        qp.rebuild();
    }
    const int last = qp.count() - 1;
    qp.resize(last);
    if (index == last) { return; }
    qp.team().each(last,
                   [&](int i) { s.matrix[i][index] = s.matrix[index][i] = s.matrix[last][i == index ? last : i]; });
    qp.team().once([&] {
        s.asset[index] = s.asset[last];
        s.value[index] = s.value[last];
        s.image[index] = s.image[last];
        s.risk[index] = s.risk[last];
        s.cost[index] = s.cost[last];
        s.lower[index] = s.lower[last];
        s.upper[index] = s.upper[last];
        s.deviation[index] = s.deviation[last];
        s.slot[index] = s.slot[last];
        if (s.slot[index] != none) { s.basis[s.slot[index]] = index; }
    });
}

/// Writes the held assets, and the first `pinned` variables whether held or not. Returns how many.
template <class Team> SF_KERNEL int store_holdings(const ActiveSet<Team>& qp, Holdings out, int pinned = 0) {
    const QpStorage& s = qp.storage();
    return qp.team().select(
        qp.variables(), [&](int j) { return j < pinned || s.value[s.rows + j] > 0; },
        [&](int place, int j) {
            out.assets[place] = s.asset[s.rows + j];
            out.weights[place] = s.value[s.rows + j];
        });
}

} // namespace sparsefolio::kernels
