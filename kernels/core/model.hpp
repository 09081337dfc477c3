// The one form that every request takes: scaled, and borrowed from the host or the device. With z the assets' moves,
//
//     variance  V(z) = z'Qz + 2 g'z + V(0)
//     row r            a_r'z + w_r0 sum |z_j| + w_r1 sum (|z_j - landmark_j| - |landmark_j|)
//
// Rows lie within bounds, each asset is in one of its states, and the counts are within their limits.
#pragma once

#include "kernels/core/states.hpp"
#include "kernels/core/work.hpp"

namespace sparsefolio::kernels {

/// Q, scaled to a typical diagonal of one: dense, or F'F + D, or both.
struct CovarianceView {
    Rows<const double> dense;          ///< null when only the factor form is held
    Rows<const double> factors;        ///< row j is column j of F, padded with zeros
    const double* specific = nullptr;  ///< D
    const double* deviation = nullptr; ///< sqrt(Q_jj)
    int rank = 0;                      ///< rows of F; zero when only the dense form is held

    /// Of fetching one entry, or of computing it.
    [[nodiscard]] SF_INLINE int entry_work() const { return dense.data != nullptr ? work_of::lookup : rank; }
};

/// A series with more than this many times the typical deviation is wild, and sets the scale of nothing.
inline constexpr double wild_deviation = 100;

inline constexpr int budget_row = 0;
inline constexpr int return_row = 1;

/// The two points at which a row may bend. It bends only so that the set of moves that meet it is convex.
inline constexpr int origin_kink = 0;
inline constexpr int landmark_kink = 1;
inline constexpr int kink_count = 2;

/// What a row, or a sum of rows under some multipliers, charges for the distance from each kink.
struct KinkPrices {
    double origin = 0;
    double landmark = 0;

    /// The priced rows at the move z, given their linear rate.
    [[nodiscard]] SF_INLINE double at(double z, double rate, double mark) const {
        return rate * z + origin * ::fabs(z) + landmark * (::fabs(z - mark) - ::fabs(mark));
    }

    /// The least of that over a range, which is at an end or at a kink.
    [[nodiscard]] SF_INLINE double least(Interval range, double rate, double mark) const {
        return lesser(lesser(at(range.lower, rate, mark), at(range.upper, rate, mark)),
                      lesser(at(range.nearest(0), rate, mark), at(range.nearest(mark), rate, mark)));
    }

    /// Its lowest slope on leaving the origin into a range, or infinity if there is no room.
    [[nodiscard]] SF_INLINE double slope_from_origin(Interval range, double rate, double mark) const {
        const double up = origin + rate + (mark > 0 ? -landmark : landmark);
        const double down = origin - rate + (mark < 0 ? -landmark : landmark);
        return lesser(range.upper > 0 ? up : infinity, range.lower < 0 ? down : infinity);
    }
};

/// The portfolio with every asset at its origin.
struct OriginRisk {
    double variance = 0;  ///< V(0)
    double deviation = 0; ///< sum of |weight_j| sigma_j, which bounds the terms of g
};

struct ModelView {
    int assets = 0;
    CovarianceView covariance;
    const double* gradient = nullptr; ///< g, or null if it is zero
    OriginRisk origin;

    int rows = 0;
    int case_rows = 1;                    ///< rows from `return_row` on whose bounds come with each case
    Rows<const double> coefficients;      ///< within [-1, 1], but for outliers
    const double* column_size = nullptr;  ///< by asset: its largest coefficient, and at least one
    const Interval* row_bounds = nullptr; ///< finite, which keeps every dual bound so; "no bound" is out of reach
    Rows<const double> kink_weights;      ///< w, by kink and row; null if no row bends and no move is negative

    const AssetStates* states = nullptr;
    const StateSet* allowed = nullptr;
    const double* lower = nullptr; ///< the hull of the allowed states
    const double* upper = nullptr;
    const double* landmark = nullptr;
    StateSet used_states = 0; ///< by any asset
    Counts origin_counts;
    double gross_move = 1; ///< sum |z_j| is never more

    [[nodiscard]] SF_INLINE bool kinked() const { return kink_weights.data != nullptr; }
    [[nodiscard]] SF_INLINE KinkPrices bend(int row) const {
        return kinked() ? KinkPrices{kink_weights[origin_kink][row], kink_weights[landmark_kink][row]} : KinkPrices{};
    }
    [[nodiscard]] SF_INLINE bool bends(int row) const { return bend(row).origin != 0 || bend(row).landmark != 0; }
    [[nodiscard]] SF_INLINE bool movable(int asset) const { return greater(-lower[asset], upper[asset]) > 0; }
};

/// The rows' bounds that differ from case to case. The return row is taken as its coefficients less `centre`, which
/// the budget makes equivalent, and which keeps it independent of the budget when the means are close.
struct CaseRows {

    double centre = 0;
    Interval returns;
    Interval turnover; ///< of the next row, if the model has it

    [[nodiscard]] SF_INLINE Interval bounds_of(const ModelView& model, int row) const {
        if (row < return_row || row >= return_row + model.case_rows) { return model.row_bounds[row]; }
        return row == return_row ? returns : turnover;
    }
    [[nodiscard]] SF_INLINE double coefficient(const ModelView& model, int row, int asset) const {
        return model.coefficients[row][asset] - (row == return_row ? centre : 0);
    }
};

template <class Team, class Multiplier>
SF_KERNEL KinkPrices kink_prices(Team& team, const ModelView& model, Multiplier y) {
    if (!model.kinked()) { return {}; }
    return {team.sum(model.rows, [&](int r) { return y(r) * model.kink_weights[origin_kink][r]; }),
            team.sum(model.rows, [&](int r) { return y(r) * model.kink_weights[landmark_kink][r]; })};
}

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

/// out = Q z for a sparse z, exact where z is zero. `exposure` has room for F z.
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
