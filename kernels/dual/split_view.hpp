// The covariance as the perspective bound takes it.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

/// F = G B, where most of a vendor's loadings B are zero. Each factor of B has unit variance, and the sparse ones come
/// first.
struct SparseView {
    int factors = 0; ///< that are sparse
    int entries = 0; ///< the most of them that an asset loads on

    Rows<const int> factor;         ///< by entry and asset, in rising order
    Rows<const double> loading;     ///< likewise; zero where an asset has fewer
    Rows<const double> precision;   ///< P = (G'G)^-1
    Rows<const double> to_folded;   ///< by factor of B: what a unit of its multiplier is to those of F
    Rows<const double> from_folded; ///< and the other way
};

/// z'Qz as z'(F'F + D)z + 2 g'z, or as something no larger.
struct SplitView {
    int rank = 0;
    Rows<const double> loadings;      ///< by place: those on the factors that are not sparse
    const double* specific = nullptr; ///< D; null for a linear goal, which takes all variance to be zero
    const double* gradient = nullptr; ///< g; null if the split is exact

    int listed = 0;
    const int* assets = nullptr; ///< in rising order; null for the market's own split, in which an asset is its place

    // Only the market's own has these.
    SparseView sparse;
    Rows<const float> by_factor; ///< `loadings` transposed, for screening
    double stretch = 0;          ///< under a sparse form, the most that |B_j| is of an asset's deviation

    [[nodiscard]] SF_INLINE int dense() const { return rank - sparse.factors; }
    [[nodiscard]] SF_INLINE bool is_riskless() const { return specific == nullptr; }
    [[nodiscard]] SF_INLINE bool is_exact() const { return gradient == nullptr; }

    [[nodiscard]] SF_INLINE int place_of(int asset) const {
        if (assets == nullptr) { return asset; }
        int low = 0;
        for (int high = listed - 1; low < high;) {
            const int middle = (low + high) / 2;
            assets[middle] < asset ? low = middle + 1 : high = middle;
        }
        assert(assets[low] == asset);
        return low;
    }
    [[nodiscard]] SF_INLINE double specific_of(int asset) const {
        return is_riskless() ? 0 : specific[place_of(asset)];
    }
    [[nodiscard]] SF_INLINE double gradient_of(int asset) const { return is_exact() ? 0 : gradient[place_of(asset)]; }
};

/// From the multipliers of F, those of the loadings as the split has them. It may also write the padding.
template <class Team> SF_KERNEL void unfold(Team& team, const SplitView& split, const double* folded, double* out) {
    if (split.sparse.factors == 0) {
        team.each(split.rank, [=](int t) { out[t] = folded[t]; });
        return;
    }
    team.combine(
        out, split.rank, split.rank, [rows = split.sparse.from_folded](int t) { return rows[t]; },
        [=](int t) { return folded[t]; });
}

} // namespace sparsefolio::kernels
