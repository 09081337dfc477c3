// How much a case on a factor model is searched.
#pragma once

#include "kernels/core/portable.hpp"

/// Work is in the multiply-adds of kernels/core/work.hpp, at an effort of one.
namespace sparsefolio::kernels::opening {

/// A tree's size grows steeply with its gap, and above this it is stopped.
inline constexpr double widest_promising_gap = 0.08;

/// Above this other searches find what the guided search misses.
inline constexpr double widest_guided_gap = 0.15;

/// Of an account, whose prices move by more before its orders are filled.
inline constexpr double negligible_gap = 5e-3;

/// Under buy-ins the first roundings often fail, so an early gap shows a poor incumbent more than a weak bound.
inline constexpr int nodes_to_judge_buy_ins = 32;

inline constexpr double first_tree = 1.5e7; ///< closes most small gaps before the long runs
inline constexpr double guided_runs = 4;    ///< one of each width
inline constexpr double most_guided_runs = 1000;

/// Work after which a tree that will not close its gap narrows it little more. It grows with the assets, which each
/// node screens.
SF_INLINE double usual_tree(int assets) { return greater(3e4 * assets, 1.5e8); }

/// Likewise for one that goes on closing it: from a quarter of a second to a second and a half.
SF_INLINE double longest_tree(int assets) { return clamped(1.5e5 * assets, 1e9, 6e9); }

} // namespace sparsefolio::kernels::opening
