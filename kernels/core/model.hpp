// The one form that every request takes: scaled, and borrowed from the host or the device. With z the assets' moves,
//
//     variance  V(z) = z'Qz + 2 g'z + V(0)
//     row r            a_r'z + sum of f_rj(z_j),   where f_rj is straight on each of asset j's pieces, and zero at zero
//     count c          the number of assets that are in a state that c counts
//
// Each move lies in one of its asset's pieces, and the rows and the counts within their bounds. No kernel knows what a
// row or a count stands for.
//
// A bent row may also add up the assets' curves, and a row may be soft. The kernels of the active set see neither, and
// so solve a relaxation.
#pragma once

#include "kernels/core/curve.hpp"
#include "kernels/core/pieces.hpp"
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

/// A row that has an f. Only one of its bounds can bind: the upper if `sign` is 1, and the lower if it is -1.
struct Bend {
    int row = 0;
    double sign = 1;
    double curve = 0; ///< the weight of the assets' curves in it, which has that sign
};

/// Each unit by which a row is outside these bounds takes `penalty` off the return that a goal counts.
struct SoftRow {
    Interval bounds;
    double penalty = 0;

    [[nodiscard]] SF_INLINE double cost_at(double value) const {
        return penalty * ::fabs(bounds.nearest(value) - value);
    }
};

inline constexpr int no_count_limit = 1 << 28;

struct CountRange {
    int least = 0;
    int most = no_count_limit;
};

/// The first count is of the assets off their origins. It and the second have their limits from each case.
inline constexpr int moved_count = 0;
inline constexpr int second_count = 1;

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
    double share_for_return = 1;          ///< of the tolerance that the other rows are held to

    const Piece* pieces = nullptr;
    const int* first_piece = nullptr; ///< by asset, and one more
    int most_pieces = 0;              ///< of any asset
    const StateSet* allowed = nullptr;
    const double* lower = nullptr; ///< the hull of the allowed states
    const double* upper = nullptr;
    bool has_negative_moves = false;
    double gross_move = 1; ///< sum |z_j| is never more

    int bends = 0;
    const Bend* bent_rows = nullptr;
    const Line* lines = nullptr; ///< f, by piece and then by bend
    Rows<const double>
        slope_up; ///< by bend and asset: the steepest line through the origin that is under sign f for z > 0,
    Rows<const double> slope_down; ///< times that sign; and likewise for z < 0
    bool is_convex = true;         ///< every sign f is convex over all of its asset's pieces

    // By asset, or null if there are no curves.
    const double* curve_size = nullptr;
    const double* kink = nullptr;
    bool are_curves_square = false;

    const SoftRow* soft_rows = nullptr; ///< by row, or null if all are hard. A soft row's own bounds are out of reach

    int counts = 1;
    Rows<const StateSet> counted;       ///< by count and asset. A move between states is counted as one in a range
    const int* origin_counts = nullptr; ///< with every asset at its origin
    const CountRange* count_bounds = nullptr; ///< used from the third count on

    const std::uint8_t* favoured = nullptr; ///< by asset: a search always has it among its candidates
    int favourites = 0;

    /// No row bends and no move is negative, which has quicker loops.
    [[nodiscard]] SF_INLINE bool is_plain() const { return bends == 0 && !has_negative_moves; }
    [[nodiscard]] SF_INLINE double share_of_tolerance(int row) const {
        return row == return_row ? share_for_return : 1;
    }
    [[nodiscard]] SF_INLINE bool movable(int asset) const { return greater(-lower[asset], upper[asset]) > 0; }
    [[nodiscard]] SF_INLINE Pieces pieces_of(int asset) const {
        assert(asset >= 0 && asset < assets);
        return {pieces + first_piece[asset], pieces + first_piece[asset + 1]};
    }
    [[nodiscard]] SF_INLINE Line line(const Piece& piece, int bend) const {
        assert(&piece >= pieces && &piece < pieces + first_piece[assets] && bend >= 0 && bend < bends);
        return lines[(&piece - pieces) * bends + bend];
    }

    [[nodiscard]] SF_INLINE bool is_curved() const { return curve_size != nullptr; }
    [[nodiscard]] SF_INLINE bool is_straight() const { return !is_curved() && soft_rows == nullptr; }
    [[nodiscard]] SF_INLINE SoftRow soft(int row) const { return soft_rows != nullptr ? soft_rows[row] : SoftRow{}; }
    [[nodiscard]] SF_INLINE Curve curve_of(int asset) const {
        return is_curved() ? Curve{curve_size[asset], kink[asset], are_curves_square} : Curve{};
    }

    /// f with the curve, for a move on this piece.
    [[nodiscard]] SF_INLINE double bend_at(int bend, int asset, const Piece& piece, double z) const {
        return line(piece, bend).at(z) + (is_curved() ? bent_rows[bend].curve * curve_of(asset).at(z) : 0);
    }

    /// The sum of y(r) times the curves' weight in row r.
    template <class Multiplier> [[nodiscard]] SF_INLINE double price_of_curves(Multiplier y) const {
        double price = 0;
        for (int b = 0; b < bends; ++b) { price += y(bent_rows[b].row) * bent_rows[b].curve; }
        return greater(price, 0.0);
    }

    /// The bend of a row, or `none`.
    [[nodiscard]] SF_INLINE int bend_of(int row) const {
        for (int b = 0; b < bends; ++b) {
            if (bent_rows[b].row == row) { return b; }
        }
        return none;
    }

    /// The sum of y(r) f_r on a piece.
    template <class Multiplier> [[nodiscard]] SF_INLINE Line priced_line(const Piece& piece, Multiplier y) const {
        Line total;
        for (int b = 0; b < bends; ++b) {
            const double weight = y(bent_rows[b].row);
            total = {total.offset + weight * line(piece, b).offset, total.slope + weight * line(piece, b).slope};
        }
        return total;
    }

    /// The lowest slope of  rate z + the sum of y(r) f_r  on any way from the origin, or infinity if there is no room.
    template <class Multiplier>
    [[nodiscard]] SF_INLINE double slope_from_origin(int asset, double rate, Multiplier y) const {
        double up = rate;
        double down = rate;
        for (int b = 0; b < bends; ++b) {
            up += y(bent_rows[b].row) * slope_up[b][asset];
            down += y(bent_rows[b].row) * slope_down[b][asset];
        }
        return lesser(upper[asset] > 0 ? up : infinity, lower[asset] < 0 ? -down : infinity);
    }

    /// What a count gains as an asset goes from one state to another.
    [[nodiscard]] SF_INLINE int gain(int count, int asset, State from, State to) const {
        assert(count < counts && asset >= 0 && asset < assets);
        const StateSet states = counted[count][asset];
        return (has(states, to) ? 1 : 0) - (has(states, from) ? 1 : 0);
    }
};

/// The limits on the counts for one case, or for one node of it.
struct CountLimits {
    CountRange moved;
    CountRange second;

    /// These two are for the first two counts.
    SF_INLINE CountRange& operator[](int count) { return count == moved_count ? moved : second; }
    SF_INLINE CountRange operator[](int count) const { return count == moved_count ? moved : second; }

    [[nodiscard]] SF_INLINE CountRange of(const ModelView& model, int count) const {
        return count <= second_count ? (*this)[count] : model.count_bounds[count];
    }

    /// How far a count is from what is allowed. An excess of moves weighs half as much as that of any other count,
    /// since undoing a move always repairs it. So a search accepts one more move to repair another count.
    [[nodiscard]] SF_INLINE int excess(const ModelView& model, int count, int value) const {
        const CountRange range = of(model, count);
        return (count == moved_count ? 1 : 2) * greater(value - range.most, 0) + 2 * greater(range.least - value, 0);
    }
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
    /// Likewise, but those of a soft row.
    [[nodiscard]] SF_INLINE Interval priced_bounds_of(const ModelView& model, int row) const {
        return model.soft(row).penalty > 0 ? model.soft(row).bounds : bounds_of(model, row);
    }

    /// What an asset adds to a row at a move on this piece.
    [[nodiscard]] SF_INLINE double part_in(const ModelView& model, int row, int asset, const Piece& piece,
                                           double z) const {
        const int bend = model.bend_of(row);
        return coefficient(model, row, asset) * z + (bend != none ? model.bend_at(bend, asset, piece, z) : 0);
    }
    [[nodiscard]] SF_INLINE double coefficient(const ModelView& model, int row, int asset) const {
        assert(row < model.rows && asset >= 0 && asset < model.assets);
        return model.coefficients[row][asset] - (row == return_row ? centre : 0);
    }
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
