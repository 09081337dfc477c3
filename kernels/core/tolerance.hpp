// The tolerances that depend on each other. Each list runs from the tightest to the loosest, and must stay so.
#pragma once

namespace sparsefolio::kernels::tolerance {

inline constexpr double unit_roundoff = 1.12e-16;

/// A generous multiple of that, for sums of the lengths that occur here.
inline constexpr double roundoff = 4e-15;

// Weights and rows, whose coefficients are scaled to about one.

inline constexpr double dust = 1e-13;           ///< a weight this near a bound is put on it
inline constexpr double overshoot = 1e-12;      ///< a step that passes a bound by less is clamped, not pivoted on
inline constexpr double idle_row = 1e-11;       ///< likewise for a row outside the basis
inline constexpr double least_conflict = 1e-10; ///< rows that can be met this nearly are met
inline constexpr double slow_route = 3e-10;     ///< the method of multipliers may end twice that far out
inline constexpr double final_check = 9e-10;    ///< inside the documented 1e-9, so that a user's own check agrees
inline constexpr double given_back = 9.5e-10;   ///< for holdings, which may be an earlier result with that much error

// Reduced costs, as shares of the size of their terms.

inline constexpr double stationary = 1e-12; ///< of a solved QP's free variables; its fixed ones may have twice this
inline constexpr double entering = 4e-12;   ///< what is brought into a QP gains more, so that the QP takes it

// Shares of a risk cap.

inline constexpr double cap_refuted = 1e-10; ///< a proof also rules out what rounding alone would put above the cap
inline constexpr double cap_met = 4e-10;     ///< so every node is refuted or met; the final check allows more

// Shares of an objective's value.

inline constexpr double solve_gap = 1e-9;   ///< what a convex solve or a bound may leave open
inline constexpr double search_gap = 1e-8;  ///< a proof looks only for portfolios that are better by this much
inline constexpr double settled_gap = 3e-8; ///< what a finished proof leaves, with its rounding; a search then stops
inline constexpr double optimal_gap = 9e-7; ///< what `optimal` allows, where rounding keeps a proof from the above

/// A variance below this share of (sum |x_j| sigma_j)^2, the size of its terms, is zero but for rounding.
inline constexpr double zero_variance = 1e-14;

// Shares of a score, by which a search tells portfolios apart. None of them bears on a proof.

inline constexpr double same_score = 1e-9;    ///< closer scores are one portfolio, solved along different paths
inline constexpr double clear_record = 1e-5;  ///< a forbidden move is allowed if it promises a record by this much
inline constexpr double fair_estimate = 1e-4; ///< a move that ends this near the next one's estimate is taken

// Floors, which keep a quotient finite. Q is scaled so that a typical asset has a deviation of one.

inline constexpr double least_specific = 1e-100; ///< for no variance of an asset's own; its square is still a double
inline constexpr double above_zero = 1e-30;      ///< makes a test strict where its terms are all zero; fits a float
inline constexpr double calm_variance = 1e-9;    ///< lets a riskless asset be ranked with the others
inline constexpr double calm_deviation = 1e-3;   ///< so that a riskless asset does not always price best

static_assert(same_score < search_gap && search_gap < clear_record && clear_record < fair_estimate);
static_assert(dust < overshoot && overshoot < idle_row && idle_row < least_conflict);
static_assert(2 * least_conflict < slow_route && slow_route < final_check && final_check < given_back);
static_assert(2 * stationary < entering);
static_assert(cap_refuted < cap_met && 2 * cap_met < final_check);
static_assert(3 * solve_gap < search_gap && search_gap < settled_gap && settled_gap < optimal_gap);

} // namespace sparsefolio::kernels::tolerance
