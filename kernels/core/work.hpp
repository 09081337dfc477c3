// The solver's clock. Work is counted in multiply-adds and not in seconds, so that a run repeats exactly.
//
// Any other operation is charged the multiply-adds that take about as long. The figures are rough: they share time out
// among the stages, and no bound rests on them.
#pragma once

namespace sparsefolio::kernels::work_of {

// For one element of a loop.
inline constexpr int gather = 4;          ///< a read through an index, or a test with no branch
inline constexpr int swap_estimate = 6;   ///< one division and a clamp, in single precision
inline constexpr int pricing = 7;         ///< an asset's margin and its term in a bound
inline constexpr int lookup = 8;          ///< an entry of a dense Q, which is seldom in the cache
inline constexpr int plain_pass = 8;      ///< a few loads and stores
inline constexpr int piece = 8;           ///< a clamped parabola and its share
inline constexpr int smoothing = 8;       ///< a logarithm and a share
inline constexpr int branching_pass = 30; ///< divisions and branches, as in a ratio test
inline constexpr int screening = 40;      ///< an asset's least over its states, and the selection that follows
inline constexpr int noisy_ranking = 60;  ///< a random number, a slope and a selection
inline constexpr int member = 100;        ///< laying one out for a dual, or writing its choices
inline constexpr int straightening = 100; ///< putting a variable on its edge of the envelopes
inline constexpr int drawn_change = 150;  ///< an annealing's random numbers, and the search for a piece

/// This many multiply-adds of a matrix product take as long as one elsewhere.
inline constexpr double in_a_tile = 6;

// For one call, whatever its size: mostly the starting of short loops.
inline constexpr int elimination = 300; ///< one column of a factorisation
inline constexpr int pivot = 2000;      ///< one step of the active set

/// About what two cores do.
inline constexpr double second = 4e9;

} // namespace sparsefolio::kernels::work_of
