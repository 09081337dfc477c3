// The market and its limits as kernels see them: scaled, and borrowed from the host or the device.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

/// Q, scaled to a mean diagonal of one: dense, or F'F + D, or both.
struct CovarianceView {
    Rows<const double> dense;          ///< null when only the factor form is held
    Rows<const double> factors;        ///< row j is column j of F, padded with zeros
    const double* specific = nullptr;  ///< D
    const double* deviation = nullptr; ///< sqrt(Q_jj)
    int rank = 0;                      ///< rows of F; zero when only the dense form is held
};

inline constexpr int budget_row = 0;
inline constexpr int return_row = 1;
inline constexpr int first_group_row = 2;

/// No row's value can reach this, so it stands for "no bound" and keeps every dual bound finite.
inline constexpr double unbounded_row = 4;

/// row_lower <= A x <= row_upper and lower <= x <= upper, with every |A_rj| at most one.
struct ModelView {
    int assets = 0;
    int rows = 0;
    CovarianceView covariance;
    Rows<const double> coefficients;
    const double* row_lower = nullptr; ///< the return row's entry is unused: see ReturnRange
    const double* row_upper = nullptr;
    const double* lower = nullptr; ///< above zero for a required asset
    const double* upper = nullptr; ///< zero for an excluded asset
    double min_weight = 0;         ///< a held asset has at least this
};

/// The return row's bounds, which differ from case to case. The row is taken as mu - centre, which the
/// budget makes equivalent, and which keeps it independent of the budget when the means are close.
struct ReturnRange {
    double centre = 0;
    double lower = -unbounded_row;
    double upper = unbounded_row;
};

/// out(i, j, Q[first(i), second(j)]) for a block of Q.
template <class Team, class First, class Second, class Out>
SF_KERNEL void covariance_block(Team& team, const CovarianceView& q, int rows, int columns, First first, Second second,
                                Out out) {
    if (q.dense.data != nullptr) {
        team.each(rows, columns, [&](int i, int j) { out(i, j, q.dense[first(i)][second(j)]); });
        return;
    }
    team.dots(
        rows, columns, q.rank, [&](int i) { return q.factors[first(i)]; }, [&](int j) { return q.factors[second(j)]; },
        [&](int i, int j, double dot) { out(i, j, first(i) == second(j) ? dot + q.specific[first(i)] : dot); });
}

/// out = Q x for a sparse x, exact on the assets that x does not hold. `exposure` has room for F x.
template <class Team, class Asset, class Weight>
SF_KERNEL void covariance_product(Team& team, const ModelView& model, int held, Asset asset, Weight weight,
                                  double* exposure, double* out) {
    const CovarianceView& q = model.covariance;
    if (q.dense.data != nullptr) {
        team.combine(out, model.assets, held, [&](int i) { return q.dense[asset(i)]; }, weight);
        return;
    }
    team.combine(exposure, padded(q.rank), held, [&](int i) { return q.factors[asset(i)]; }, weight);
    team.dots(
        1, model.assets, q.rank, [&](int) { return exposure; }, [&](int j) { return q.factors[j]; },
        [&](int, int j, double dot) { out[j] = dot; });
}

} // namespace sparsefolio::kernels
