#pragma once

#include "kernels/core/team.hpp"

namespace sparsefolio::kernels {

/// Writes the indices of the lowest scores below `ceiling`, in index order, and returns how many.
/// If more than `wanted` qualify it takes `wanted`, or unless `exactly` at least 7/8 of that, by bisecting on a
/// threshold: counting needs no sort, runs at full SIMD width, and gives the same answer on every Team.
template <class Team, class Real>
SF_KERNEL int select_lowest(Team& team, const Real* score, int count, Real ceiling, int wanted, int* chosen,
                            bool exactly = false) {
    const auto below = [&](Real limit) { return team.count(count, [&](int i) { return score[i] < limit; }); };
    Real threshold = ceiling;
    if (below(ceiling) > wanted) {
        auto low = static_cast<Real>(team.least(count, [&](int i) { return score[i]; }).value);
        auto high = static_cast<Real>(
            -team.least(count, [&](int i) { return score[i] < ceiling ? -score[i] : Real{HUGE_VALF}; }).value);
        constexpr int halvings = 40; // what is still together after these counts as tied
        for (int step = 0; step < halvings && low < high; ++step) {
            const Real middle = low + (high - low) / 2;
            const int passing = below(middle);
            if (passing > wanted) {
                high = threshold = middle;
            } else if (8 * passing < (exactly ? 8 : 7) * wanted) {
                low = middle;
            } else {
                threshold = middle;
                break;
            }
        }
        if (below(threshold) > wanted) { // ties at the threshold: what lies below them comes first
            const int sure =
                team.select(count, [&](int i) { return score[i] < low; }, [&](int place, int i) { chosen[place] = i; });
            const int tied = team.select(
                count, [&](int i) { return score[i] >= low && score[i] < threshold; },
                [&](int place, int i) {
                    if (sure + place < wanted) { chosen[sure + place] = i; }
                });
            return lesser(wanted, sure + tied);
        }
    }
    return team.select(
        count, [&](int i) { return score[i] < threshold; }, [&](int place, int i) { chosen[place] = i; });
}

} // namespace sparsefolio::kernels
