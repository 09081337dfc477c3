#pragma once

#include "kernels/qp/bordered_inverse.hpp"
#include "kernels/qp/storage.hpp"

namespace sparsefolio::kernels {

/// The active rows and free variables of a QP, and the inverse of its KKT matrix on them.
/// The matrix is kept nonsingular: what would make it singular stays out.
template <class Team> class Basis {
public:
    SF_KERNEL Basis(Team& team, const QpStorage& storage) : team_(team), s_(storage), inverse_(team, storage.inverse) {}

    [[nodiscard]] SF_KERNEL int size() const { return inverse_.size(); }
    [[nodiscard]] SF_KERNEL bool full() const { return size() == s_->basis_capacity; }
    [[nodiscard]] SF_KERNEL bool fragile() const { return fragile_; }
    [[nodiscard]] SF_KERNEL const BorderedInverse<Team>& inverse() const { return inverse_; }

    /// For a basis whose arrays the caller has written.
    SF_KERNEL void adopt(int size) {
        inverse_.resize(size);
        fragile_ = false;
    }

    /// Frees a variable or releases a row. With no curvature along the new direction a tiny one is
    /// assumed, so that the next Newton step runs on to a bound.
    SF_OUTLINED void relax(int index) {
        if (index >= s_->rows) {
            const double curvature = pivot(index, [&](int other) { return s_->matrix[index][other]; });
            append(index, floored(curvature, squared(s_->deviation[index]) + spread(s_->step)));
        } else {
            const int slot = s_->slot[index];
            erase(slot, -floored(-inverse_[slot][slot], spread(inverse_[slot])));
            team_.once([&] { s_->value[index] = 0; });
        }
    }

    /// Fixes a variable or activates a row, if an update can do so accurately.
    SF_OUTLINED bool restrict(int index) {
        if (fragile_) { return false; }
        if (index >= s_->rows) {
            const int slot = s_->slot[index];
            const double diagonal = inverse_[slot][slot];
            if (diagonal * squared(s_->deviation[index]) < safe_pivot) { return false; }
            erase(slot, diagonal);
            return true;
        }
        const double diagonal = pivot(index, [&](int other) { return s_->matrix[index][other]; });
        const double scale = team_.sum(size(), [&](int slot) {
            return squared(s_->column[slot]) / (squared(s_->deviation[s_->basis[slot]]) + tiny);
        });
        if (-diagonal <= safe_pivot * scale) { return false; }
        append(index, diagonal);
        return true;
    }

    /// After restrict() has refused an index that depends on the rest: the ray that combines the rows to zero on the
    /// free variables, or on all but that one. Returns false if the inverse cannot be trusted for it.
    SF_KERNEL bool read_dependence(int index) {
        if (fragile_) { return false; }
        team_.each(s_->rows, [&](int r) {
            const int slot = s_->slot[r];
            const double part =
                slot == none ? 0 : (index < s_->rows ? -s_->step[slot] : inverse_[s_->slot[index]][slot]);
            s_->ray[r] = r == index ? 1 : part;
        });
        return true;
    }

    /// Builds the inverse afresh for the indices below `count` whose slot is not `none`, and the row
    /// `newcomer` if there is one. Returns false if that row depends on the others; `ray` then combines
    /// the rows to zero on the free variables.
    SF_KERNEL bool rebuild(int count, int newcomer = none) {
        const int wanted = team_.select(
            count - s_->rows, [&](int j) { return s_->slot[s_->rows + j] != none; },
            [&](int place, int j) { s_->list[s_->rows + place] = s_->rows + j; });
        const int* variables = s_->list + s_->rows;
        const int active = choose_rows(variables, wanted, newcomer);
        const bool accepted = newcomer == none || (active > 0 && s_->list[active - 1] == newcomer);
        team_.each(count, [&](int i) { s_->slot[i] = none; });
        invert(variables, wanted, active);
        team_.each(s_->rows, [&](int r) { s_->value[r] = s_->slot[r] == none ? 0 : s_->value[r]; });
        return accepted;
    }

private:
    static constexpr double least_pivot = 1e-13; // below this share of its terms a pivot is rounding
    static constexpr double safe_pivot = 1e-7;   // below this share an update loses too many digits
    static constexpr double tiny = 1e-40;

    /// sum of (d_i sigma_i)^2: the size of the terms in d'Qd.
    SF_KERNEL double spread(const double* direction) const {
        return team_.sum(size(), [&](int slot) { return squared(direction[slot] * s_->deviation[s_->basis[slot]]); });
    }

    SF_KERNEL double floored(double curvature, double scale) {
        fragile_ = fragile_ || curvature <= safe_pivot * scale;
        return greater(curvature, least_pivot * scale + tiny);
    }

    /// d - a'Ma for the column a_i = entry(basis_i), d = entry(index). Leaves a in column and Ma in step.
    template <class Entry> SF_KERNEL double pivot(int index, Entry entry) {
        team_.each(size(), [&](int slot) { s_->column[slot] = entry(s_->basis[slot]); });
        return entry(index) - project();
    }

    SF_OUTLINED double project() {
        inverse_.apply(s_->column, s_->step);
        return team_.sum(size(), [&](int slot) { return s_->column[slot] * s_->step[slot]; });
    }

    SF_KERNEL void append(int index, double diagonal) {
        const int slot = size();
        inverse_.append(s_->step, diagonal);
        team_.once([&] {
            s_->basis[slot] = index;
            s_->slot[index] = slot;
        });
    }

    SF_KERNEL void erase(int slot, double diagonal) {
        inverse_.erase(slot, diagonal, s_->step);
        const int last = size();
        team_.once([&] {
            const int leaving = s_->basis[slot];
            s_->basis[slot] = s_->basis[last];
            s_->slot[s_->basis[slot]] = slot;
            s_->slot[leaving] = none;
        });
    }

    /// Lists the wanted rows that are independent on the variables, judged on A A' so that Q has no say.
    /// Leaves each one's squared length in row_length.
    SF_KERNEL int choose_rows(const int* variables, int count, int newcomer) {
        inverse_.resize(0);
        for (int turn = 0; turn <= s_->rows; ++turn) {
            const int row = turn < s_->rows ? turn : newcomer;
            if (row == none || (turn < s_->rows && (row == newcomer || s_->slot[row] == none))) { continue; }
            const auto product = [&](int other) { return s_->row_work[other]; };
            team_.combine(
                s_->row_work, s_->rows, count, [&](int j) { return s_->matrix[variables[j]]; },
                [&](int j) { return s_->matrix[variables[j]][row]; });
            const double length = product(row);
            const double distance = pivot(row, product);
            if (size() < count && distance > least_pivot * length + squared(least_pivot)) {
                team_.once([&] { s_->row_length[row] = length; });
                append(row, distance);
            } else if (row == newcomer) {
                team_.each(s_->rows, [&](int r) { s_->ray[r] = r == row ? 1 : 0; });
                team_.each(size(), [&](int slot) { s_->ray[s_->basis[slot]] = -s_->step[slot]; });
            }
        }
        team_.each(size(), [&](int slot) { s_->list[slot] = s_->basis[slot]; });
        return size();
    }

    /// Borders the variables on H = Q + A' diag(rho) A, which is positive definite exactly when the KKT
    /// matrix is regular, and then the rows. The result differs from the inverse of K only by rho on the
    /// rows' diagonal.
    SF_KERNEL void invert(const int* variables, int count, int active) {
        const int* rows = s_->list;
        const double risk = team_.sum(count, [&](int j) { return squared(s_->deviation[variables[j]]); });
        team_.each(active, [&](int r) { s_->row_work[rows[r]] = (risk > 0 ? risk : 1) / s_->row_length[rows[r]]; });
        adopt(0);
        for (int j = 0; j < count && size() + active < s_->basis_capacity && !team_.halted(2 * squared(j)); ++j) {
            const int index = variables[j];
            const double* own = s_->matrix[index];
            const auto weight = [&](int r) { return s_->row_work[rows[r]] * own[rows[r]]; };
            team_.each(size(), [&](int slot) { s_->column[slot] = own[s_->basis[slot]]; });
            double diagonal = own[index];
            for (int r = 0; r < active; ++r) {
                const double* row = s_->matrix[rows[r]];
                const double factor = weight(r);
                team_.each(size(), [&](int slot) { s_->column[slot] += factor * row[s_->basis[slot]]; });
                diagonal += factor * row[index];
            }
            const double curvature = diagonal - project();
            if (curvature > least_pivot * (diagonal + spread(s_->step))) { append(index, curvature); }
        }
        for (int r = 0; r < active; ++r) {
            const double diagonal = pivot(rows[r], [&](int other) { return s_->matrix[rows[r]][other]; });
            if (diagonal < 0) { append(rows[r], diagonal); }
        }
        team_.each(active, [&](int r) {
            const int slot = s_->slot[rows[r]];
            if (slot != none) { inverse_[slot][slot] += s_->row_work[rows[r]]; }
        });
    }

    Team& team_;
    Held<QpStorage> s_;
    BorderedInverse<Team> inverse_;
    bool fragile_ = false; // the inverse has passed a near-singular pivot, so it must not be downdated
};

} // namespace sparsefolio::kernels
