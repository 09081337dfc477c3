#pragma once

#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// A pool of assets by column, and the held ones among them by slot, in the order of the QP's variables.
struct TableauStorage {
    Rows<double> inverse;      ///< M = inverse of H on the held assets
    Rows<double> response;     ///< W = M H[held, pool]: how the held weights give way to a column
    Rows<double> covariance;   ///< Q[held, pool]
    Rows<double> coefficients; ///< A[rows, pool]
    double* curvature;         ///< s_j = H_jj - H[j, held] W_j
    double* reduced;           ///< r = Q x + A'y
    float* rough_curvature;    ///< moves are ranked in single precision, which is twice as wide
    float* rough_reduced;
    float* ceiling; ///< a column enters only for a change in variance below this
    float* most;    ///< a column's upper bound
    double* fresh_row;
    double* stiffness; ///< rho of each row
    double* by_slot;
    double* direction;
    double* estimate; ///< of each slot's best move
    int* entrant;     ///< the column of each slot's best move
    int* column;      ///< of a slot
    int* asset;       ///< of a column
    int* tabu_until;  ///< of a column

    SF_INLINE TableauStorage(Workspace& space, int rows, int slots, int pool)
        : inverse(space.bulk.take<double>(slots, slots)), response(space.bulk.take<double>(slots, pool)),
          covariance(space.bulk.take<double>(slots, pool)), coefficients(space.bulk.take<double>(rows, pool)),
          curvature(space.hot.take<double>(pool)), reduced(space.bulk.take<double>(pool)),
          rough_curvature(space.hot.take<float>(pool)), rough_reduced(space.hot.take<float>(pool)),
          ceiling(space.hot.take<float>(pool)), most(space.hot.take<float>(pool)),
          fresh_row(space.bulk.take<double>(pool)), stiffness(space.hot.take<double>(rows)),
          by_slot(space.hot.take<double>(slots + rows)), direction(space.hot.take<double>(slots)),
          estimate(space.hot.take<double>(slots)), entrant(space.hot.take<int>(slots)),
          column(space.hot.take<int>(slots)), asset(space.bulk.take<int>(pool)),
          tabu_until(space.bulk.take<int>(pool)) {}
};

/// Estimates the variance after every swap of a held asset for one of the pool, in O(1) each.
///
/// It models the QP by H = Q + A' diag(rho) A with a stiff rho on the active rows, so the tableau is
/// positive definite and changes by rank-one updates. Moving weight d into column j and dropping slot i
/// changes the variance by  2 r_j d + s_j d^2 + (x_i - W_ij d)^2 / M_ii - 2 r_i x_i,  which is exact
/// while no other bound or row comes into play. The QP has the last word on every move.
template <class Team> class SwapTableau {
public:
    SF_KERNEL SwapTableau(const ModelView& model, const TableauStorage& storage, const ActiveSet<Team>& qp)
        : team_(qp.team()), model_(model), t_(storage), qp_(qp), s_(qp.storage()),
          inverse_(qp.team(), storage.inverse) {}

    [[nodiscard]] SF_KERNEL int width() const { return width_; }

    /// The pool is the QP's assets followed by the candidates.
    SF_KERNEL void build(ReturnRange returns, const int* candidates, int count) {
        const int held = qp_.variables();
        width_ = held + count;
        team_.each(width_, [&](int j) {
            const int id = j < held ? s_.asset[s_.rows + j] : candidates[j - held];
            t_.asset[j] = id;
            t_.most[j] = static_cast<float>(model_.upper[id]);
            t_.curvature[j] = squared(model_.covariance.deviation[id]);
            t_.tabu_until[j] = 0;
        });
        team_.each(s_.rows, width_, [&](int r, int j) {
            t_.coefficients[r][j] = model_.coefficients[r][t_.asset[j]] - (r == return_row ? returns.centre : 0);
        });
        const double scale = squared(qp_.gross_deviation()) + 1e-9;
        ridge_ = 1e-8 * scale;
        team_.each(s_.rows, [&](int r) {
            t_.stiffness[r] = s_.slot[r] != none || s_.lower[r] == s_.upper[r] ? 1e5 * scale : 0;
        });
        team_.each(width_, [&](int j) {
            for (int r = 0; r < s_.rows; ++r) { t_.curvature[j] += t_.stiffness[r] * squared(t_.coefficients[r][j]); }
            t_.curvature[j] += ridge_;
        });
        inverse_.resize(0);
        for (int j = 0; j < held; ++j) { admit(j); }
    }

    /// Gives a column the next slot.
    SF_OUTLINED void admit(int column) {
        const int slot = inverse_.size();
        double* own = t_.covariance[slot];
        double* row = t_.fresh_row;
        covariance_block(
            team_, model_.covariance, 1, width_, [&](int) { return t_.asset[column]; },
            [&](int j) { return t_.asset[j]; }, [&](int, int j, double entry) { own[j] = entry; });
        team_.combine(
            row, width_, s_.rows, [&](int r) { return t_.coefficients[r]; },
            [&](int r) { return t_.stiffness[r] * t_.coefficients[r][column]; });
        team_.each(width_, [&](int j) { row[j] += own[j] + (j == column ? ridge_ : 0); });
        team_.each(slot, [&](int i) {
            t_.by_slot[i] = row[t_.column[i]];
            t_.direction[i] = t_.response[i][column];
        });

        // The new row of W is the Schur complement's row over its pivot.
        double* response = t_.response[slot];
        team_.combine(
            response, width_, slot, [&](int i) { return t_.response[i]; }, [&](int i) { return t_.by_slot[i]; });
        const double pivot = greater(t_.curvature[column], ridge_);
        const double reciprocal = 1 / pivot;
        team_.each(width_, [&](int j) {
            response[j] = (row[j] - response[j]) * reciprocal;
            t_.curvature[j] -= pivot * squared(response[j]);
        });
        team_.add_outer(t_.response, slot, width_, -1, t_.direction, response);
        inverse_.append(t_.direction, pivot);
        team_.once([&] { t_.column[slot] = column; });
    }

    /// Empties a slot and moves the last one into its place.
    SF_KERNEL void release(int slot) {
        const int last = inverse_.size() - 1;
        const double pivot = inverse_[slot][slot];
        const double reciprocal = 1 / pivot;
        double* row = t_.fresh_row;
        team_.each(width_, [&](int j) {
            row[j] = t_.response[slot][j];
            t_.curvature[j] += reciprocal * squared(row[j]);
        });
        inverse_.erase(slot, pivot, t_.direction);
        team_.add_outer(t_.response, last + 1, width_, -reciprocal, t_.direction, row);
        if (slot == last) { return; }
        team_.each(width_, [&](int j) {
            t_.response[slot][j] = t_.response[last][j];
            t_.covariance[slot][j] = t_.covariance[last][j];
        });
        team_.once([&] { t_.column[slot] = t_.column[last]; });
    }

    /// Takes the reduced costs from the QP's solution.
    SF_KERNEL void reprice() {
        const int held = inverse_.size();
        team_.combine(
            t_.reduced, width_, held + s_.rows,
            [&](int i) { return i < held ? t_.covariance[i] : t_.coefficients[i - held]; },
            [&](int i) { return s_.value[i < held ? s_.rows + i : i - held]; });
        team_.each(width_, [&](int j) {
            t_.rough_curvature[j] = static_cast<float>(t_.curvature[j]);
            t_.rough_reduced[j] = static_cast<float>(t_.reduced[j]);
        });
    }

    /// The best column to replace `slot`, or to join the others if that is `none`, among the changes
    /// below `ceiling` and below the column's own.
    [[nodiscard]] SF_KERNEL Ranked best_entrant(int slot, double ceiling) const {
        const bool swap = slot != none;
        const double weight = swap ? s_.value[s_.rows + slot] : 0;
        const auto x = static_cast<float>(weight);
        const auto stiffness = static_cast<float>(swap ? 1 / inverse_[slot][slot] : 0);
        const auto relief = static_cast<float>(swap ? -2 * weight * s_.image[s_.rows + slot] : 0);
        const auto least = static_cast<float>(model_.min_weight);
        const auto highest = static_cast<float>(ceiling);
        const double* response = t_.response[swap ? slot : 0];
        const float* reduced = t_.rough_reduced;
        const float* curvature = t_.rough_curvature;
        const float* most = t_.most;
        const float* own_ceiling = t_.ceiling;
        return team_.least(width_, [=](int j) {
            const auto w = static_cast<float>(response[j]);
            const float best = (stiffness * w * x - reduced[j]) / (curvature[j] + stiffness * w * w);
            const float d = clamped(best, least, most[j]);
            const float left = x - w * d;
            const float change = d * (2 * reduced[j] + curvature[j] * d) + stiffness * left * left + relief;
            return ((best > 0) & (change < lesser(highest, own_ceiling[j]))) ? change : HUGE_VALF;
        });
    }

private:
    Team& team_;
    const ModelView& model_;
    const TableauStorage& t_;
    const ActiveSet<Team>& qp_;
    const QpStorage& s_;
    BorderedInverse<Team> inverse_;
    int width_ = 0;
    double ridge_ = 0;
};

} // namespace sparsefolio::kernels
