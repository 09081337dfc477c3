#pragma once

#include "kernels/core/team.hpp"

namespace sparsefolio::kernels {

/// The inverse M of a symmetric matrix that gains and loses one index at a time, in O(k^2) each.
/// Every step is a product or a rank-one update, which fills all lanes; a triangular solve would not.
template <class Team> class BorderedInverse {
public:
    SF_KERNEL BorderedInverse(Team& team, Rows<double> entries) : team_(team), entries_(entries) {}

    [[nodiscard]] SF_KERNEL int size() const { return size_; }
    SF_KERNEL double* operator[](int slot) const { return entries_[slot]; }

    /// For an empty inverse, or one whose entries the caller has written.
    SF_KERNEL void resize(int size) { size_ = size; }

    /// out = M in
    SF_KERNEL void apply(const double* in, double* out) const {
        team_.combine(out, size_, size_, [&](int i) { return entries_[i]; }, [&](int i) { return in[i]; });
    }

    /// Appends a column a with diagonal d, given w = M a and pivot = d - a'w.
    SF_KERNEL void append(const double* w, double pivot) {
        assert(size_ < entries_.stride);
        const int last = size_++;
        const double reciprocal = 1 / pivot;
        team_.add_outer(entries_, last, last, reciprocal, w, w);
        team_.each(last, [&](int i) { entries_[i][last] = entries_[last][i] = -w[i] * reciprocal; });
        team_.once([&] { entries_[last][last] = reciprocal; });
    }

    /// Removes `slot`, whose diagonal is taken as `pivot`, and moves the last index into its place.
    /// `column` is left holding the removed column.
    SF_KERNEL void erase(int slot, double pivot, double* column) {
        assert(slot >= 0 && slot < size_);
        team_.each(size_, [&](int i) { column[i] = entries_[slot][i]; });
        team_.add_outer(entries_, size_, size_, -1 / pivot, column, column);
        const int last = --size_;
        if (slot == last) { return; }
        team_.each(last, [&](int i) { entries_[i][slot] = entries_[slot][i] = entries_[last][i == slot ? last : i]; });
    }

private:
    Team& team_;
    Rows<double> entries_;
    int size_ = 0;
};

} // namespace sparsefolio::kernels
