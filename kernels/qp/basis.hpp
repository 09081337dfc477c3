#pragma once

#include "kernels/qp/bordered_inverse.hpp"
#include "kernels/qp/storage.hpp"

namespace sparsefolio::kernels {

/// The active rows and free variables of a QP, and the inverse of its KKT matrix on them.
/// The matrix is kept nonsingular: what would make it singular stays out.
template <class Team> class Basis {
public:
    SF_KERNEL Basis(Team& team, const QpStorage& storage)
        : team_(team), kkt_(storage), inverse_(team, storage.inverse) {}

    [[nodiscard]] SF_KERNEL int size() const { return inverse_.size(); }
    [[nodiscard]] SF_KERNEL bool full() const { return size() == kkt_->basis_capacity; }
    [[nodiscard]] SF_KERNEL bool fragile() const { return fragile_; }
    [[nodiscard]] SF_KERNEL const BorderedInverse<Team>& inverse() const { return inverse_; }

    /// For a basis whose arrays the caller has written.
    SF_KERNEL void adopt(int size) {
        assert(size <= kkt_->basis_capacity);
        inverse_.resize(size);
        fragile_ = false;
    }

    /// Frees a variable or releases a row. With no curvature along the new direction a tiny one is
    /// assumed, so that the next Newton step runs on to a bound.
    SF_OUTLINED void relax(int index) {
        assert((kkt_->slot[index] == none) == (index >= kkt_->rows));
        if (index >= kkt_->rows) {
            const double curvature = pivot(index, [&](int other) { return kkt_->matrix[index][other]; });
            append(index, floored(curvature, squared(kkt_->deviation[index]) + spread(kkt_->step)));
        } else {
            const int slot = kkt_->slot[index];
            erase(slot, -floored(-inverse_[slot][slot], spread(inverse_[slot])));
            team_.once([&] { kkt_->value[index] = 0; });
        }
    }

    /// Fixes a variable or activates a row, if an update can do so accurately.
    SF_OUTLINED bool restrict(int index) {
        if (fragile_) { return false; }
        if (index >= kkt_->rows) {
            const int slot = kkt_->slot[index];
            const double diagonal = inverse_[slot][slot];
            if (diagonal * squared(kkt_->deviation[index]) < safe_pivot) { return false; }
            erase(slot, diagonal);
            return true;
        }
        const double diagonal = pivot(index, [&](int other) { return kkt_->matrix[index][other]; });
        const double scale = team_.sum(size(), [&](int slot) {
            return squared(kkt_->column[slot]) / (squared(kkt_->deviation[kkt_->basis[slot]]) + tiny);
        });
        if (-diagonal <= safe_pivot * scale) { return false; }
        append(index, diagonal);
        return true;
    }

    /// After restrict() has refused an index that depends on the rest: the ray that combines the rows to zero on the
    /// free variables, or on all but that one. Returns false if the inverse cannot be trusted for it.
    SF_KERNEL bool read_dependence(int index) {
        if (fragile_) { return false; }
        team_.each(kkt_->rows, [&](int r) {
            const int slot = kkt_->slot[r];
            const double part =
                slot == none ? 0 : (index < kkt_->rows ? -kkt_->step[slot] : inverse_[kkt_->slot[index]][slot]);
            kkt_->ray[r] = r == index ? 1 : part;
        });
        return true;
    }

    /// Builds the inverse afresh for the indices below `count` whose slot is not `none`, and the row
    /// `newcomer` if there is one. Returns false if that row depends on the others; `ray` then combines
    /// the rows to zero on the free variables.
    SF_KERNEL bool rebuild(int count, int newcomer = none) {
        const int wanted = team_.select(
            count - kkt_->rows, [&](int j) { return kkt_->slot[kkt_->rows + j] != none; },
            [&](int place, int j) { kkt_->list[kkt_->rows + place] = kkt_->rows + j; });
        const int* variables = kkt_->list + kkt_->rows;
        const int active = choose_rows(variables, wanted, newcomer);
        const bool accepted = newcomer == none || (active > 0 && kkt_->list[active - 1] == newcomer);
        team_.each(count, [&](int i) { kkt_->slot[i] = none; });
        invert(variables, wanted, active);
        team_.each(kkt_->rows, [&](int r) { kkt_->value[r] = kkt_->slot[r] == none ? 0 : kkt_->value[r]; });
        return accepted;
    }

private:
    static constexpr double least_pivot = 1e-13; // below this share of its terms a pivot is rounding
    static constexpr double safe_pivot = 1e-7;   // below this share an update loses too many digits
    static constexpr double tiny = 1e-40;

    /// sum of (d_i sigma_i)^2: the size of the terms in d'Qd.
    SF_KERNEL double spread(const double* direction) const {
        return team_.sum(size(),
                         [&](int slot) { return squared(direction[slot] * kkt_->deviation[kkt_->basis[slot]]); });
    }

    SF_KERNEL double floored(double curvature, double scale) {
        fragile_ = fragile_ || curvature <= safe_pivot * scale;
        return greater(curvature, least_pivot * scale + tiny);
    }

    /// d - a'Ma for the column a_i = entry(basis_i), d = entry(index). Leaves a in column and Ma in step.
    template <class Entry> SF_KERNEL double pivot(int index, Entry entry) {
        team_.each(size(), [&](int slot) { kkt_->column[slot] = entry(kkt_->basis[slot]); });
        return entry(index) - project();
    }

    SF_OUTLINED double project() {
        inverse_.apply(kkt_->column, kkt_->step);
        return team_.sum(size(), [&](int slot) { return kkt_->column[slot] * kkt_->step[slot]; });
    }

    SF_KERNEL void append(int index, double diagonal) {
        const int slot = size();
        inverse_.append(kkt_->step, diagonal);
        team_.once([&] {
            kkt_->basis[slot] = index;
            kkt_->slot[index] = slot;
        });
    }

    SF_KERNEL void erase(int slot, double diagonal) {
        inverse_.erase(slot, diagonal, kkt_->step);
        const int last = size();
        team_.once([&] {
            const int leaving = kkt_->basis[slot];
            kkt_->basis[slot] = kkt_->basis[last];
            kkt_->slot[kkt_->basis[slot]] = slot;
            kkt_->slot[leaving] = none;
        });
    }

    /// Lists the wanted rows that are independent on the variables, judged on A A' so that Q has no say.
    /// Leaves each one's squared length in row_length.
    SF_KERNEL int choose_rows(const int* variables, int count, int newcomer) {
        inverse_.resize(0);
        for (int turn = 0; turn <= kkt_->rows; ++turn) {
            const int row = turn < kkt_->rows ? turn : newcomer;
            if (row == none || (turn < kkt_->rows && (row == newcomer || kkt_->slot[row] == none))) { continue; }
            const auto product = [&](int other) { return kkt_->row_work[other]; };
            team_.combine(
                kkt_->row_work, kkt_->rows, count, [&](int j) { return kkt_->matrix[variables[j]]; },
                [&](int j) { return kkt_->matrix[variables[j]][row]; });
            const double length = product(row);
            const double distance = pivot(row, product);
            if (size() < count && distance > least_pivot * length + squared(least_pivot)) {
                team_.once([&] { kkt_->row_length[row] = length; });
                append(row, distance);
            } else if (row == newcomer) {
                team_.each(kkt_->rows, [&](int r) { kkt_->ray[r] = r == row ? 1 : 0; });
                team_.each(size(), [&](int slot) { kkt_->ray[kkt_->basis[slot]] = -kkt_->step[slot]; });
            }
        }
        team_.each(size(), [&](int slot) { kkt_->list[slot] = kkt_->basis[slot]; });
        return size();
    }

    /// Borders the variables on H = Q + A' diag(rho) A, which is positive definite exactly when the KKT
    /// matrix is regular, and then the rows. The result differs from the inverse of K only by rho on the
    /// rows' diagonal.
    SF_KERNEL void invert(const int* variables, int count, int active) {
        const int* rows = kkt_->list;
        const double risk = team_.sum(count, [&](int j) { return squared(kkt_->deviation[variables[j]]); });
        team_.each(active, [&](int r) { kkt_->row_work[rows[r]] = (risk > 0 ? risk : 1) / kkt_->row_length[rows[r]]; });
        adopt(0);
        for (int j = 0; j < count && size() + active < kkt_->basis_capacity && !team_.halted(2 * squared(j)); ++j) {
            const int index = variables[j];
            const double* own = kkt_->matrix[index];
            const auto weight = [&](int r) { return kkt_->row_work[rows[r]] * own[rows[r]]; };
            team_.each(size(), [&](int slot) { kkt_->column[slot] = own[kkt_->basis[slot]]; });
            double diagonal = own[index];
            for (int r = 0; r < active; ++r) {
                const double* row = kkt_->matrix[rows[r]];
                const double factor = weight(r);
                team_.each(size(), [&](int slot) { kkt_->column[slot] += factor * row[kkt_->basis[slot]]; });
                diagonal += factor * row[index];
            }
            const double curvature = diagonal - project();
            if (curvature > least_pivot * (diagonal + spread(kkt_->step))) { append(index, curvature); }
        }
        for (int r = 0; r < active; ++r) {
            const double diagonal = pivot(rows[r], [&](int other) { return kkt_->matrix[rows[r]][other]; });
            if (diagonal < 0) { append(rows[r], diagonal); }
        }
        team_.each(active, [&](int r) {
            const int slot = kkt_->slot[rows[r]];
            if (slot != none) { inverse_[slot][slot] += kkt_->row_work[rows[r]]; }
        });
    }

    Team& team_;
    Held<QpStorage> kkt_;
    BorderedInverse<Team> inverse_;
    bool fragile_ = false; // the inverse has passed a near-singular pivot, so it must not be downdated
};

} // namespace sparsefolio::kernels
