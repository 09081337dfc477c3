// One case as its kernel sees it, and how far the search for its answer has come.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/core/model.hpp"

namespace sparsefolio::kernels {

/// How far from its bound the user allows a score to stay. A score is the count if one is minimised, and otherwise the
/// merit.
struct WantedGap {
    double relative = 0;
    double absolute = 0;

    /// A proof aims this far inside the gap, so that what is reported is within it too.
    static constexpr double within_rounding = 0.9999;

    [[nodiscard]] SF_INLINE double at(double score) const { return greater(relative * ::fabs(score), absolute); }

    [[nodiscard]] SF_INLINE bool is_met(double score, double bound, bool is_count) const {
        if (is_count) { return score - bound <= at(score); }
        return score - bound <= greater((1 + within_rounding) / 2 * at(score), tolerance::settled_gap * ::fabs(score));
    }
};

/// A gap, as a share of the score. Making no trade may score zero, and is no nearer to its bound for that.
SF_INLINE double share_between(double score, double bound) {
    return score != 0 ? (score - bound) / ::fabs(score) : (bound < 0 ? infinity : 0);
}

/// The best portfolio so far, and the bound on its score.
struct Standing {
    bool found = false;
    int count = 0; ///< the one that is minimised
    double merit = infinity;
    double variance = 0;
    double gross_deviation = 0;
    double lower_bound = -infinity;
};

struct CaseView {
    CaseRows rows;
    CountLimits counts;
    Goal goal;
    int minimised =
        none; ///< one of the first two counts. If so, the goal is the variance, which need only meet its cap
    WantedGap gap;
    double negligible_gap = 0;   ///< as a share of the score: a search that need not prove anything may stop here
    double withheld = -infinity; ///< a test keeps portfolios of this score or better from the search

    double largest_variance = 0; ///< which no portfolio reaches
    double most_penalties = 0;   ///< likewise, of the soft rows
    double least_variance = 0;   ///< which none is under
    double some_variance = 0;    ///< of about the answer's size
    bool has_holes = false;      ///< some asset's pieces leave a gap, or some row is not convex over them
    bool has_steps = false;
    bool counts_shorts = false; ///< as its second count
    bool is_convex = false;     ///< no state or count makes it differ from its relaxation
    bool takes_any = false;     ///< the first portfolio will do
    int assets = no_count_limit;

    [[nodiscard]] SF_INLINE bool counts_down() const { return minimised != none; }
    [[nodiscard]] SF_INLINE bool has_cap() const { return goal.cap < largest_variance; }
    [[nodiscard]] SF_INLINE bool is_linear() const { return goal.merit == Merit::expected_return && !has_cap(); }

    /// Where the goal is best on the path  argmin V/2 - t R  is not known beforehand. Its cutoff then needs a portfolio
    /// to beat.
    [[nodiscard]] SF_INLINE bool has_unknown_tilt() const {
        return goal.merit != Merit::variance && (goal.merit != Merit::utility || has_cap());
    }

    /// A point of that path falls short of the least return, or leaves room under the cap.
    [[nodiscard]] SF_INLINE bool wants_more_tilt(double variance, double return_value) const {
        return return_value < rows.returns.lower || (has_unknown_tilt() && goal.meets_cap(variance));
    }

    /// Where a search for that tilt starts. The return row is scaled to about one.
    [[nodiscard]] SF_INLINE double first_tilt() const {
        return ::sqrt(has_cap() ? goal.cap : greater(some_variance, tolerance::calm_deviation)) / 2;
    }

    [[nodiscard]] SF_INLINE double score(const Standing& best) const {
        return best.found && counts_down() ? best.count : best.merit;
    }

    /// A better portfolio is within these counts, and has at most this merit.
    [[nodiscard]] SF_INLINE CountLimits counts_to_beat(const Standing& best) const {
        CountLimits limits = counts;
        if (counts_down() && best.found) { limits[minimised].most = best.count - 1; }
        return limits;
    }
    [[nodiscard]] SF_INLINE double merit_to_beat(const Standing& best) const {
        const double cap = goal.merit == Merit::variance ? goal.cap * (1 + tolerance::cap_refuted) : infinity;
        if (!best.found || counts_down()) { return cap; }
        return lesser(lesser(cap, goal.to_beat(best.merit, best.gross_deviation)),
                      best.merit - WantedGap::within_rounding * gap.at(best.merit));
    }

    [[nodiscard]] SF_INLINE bool is_refuted(const Standing& best) const {
        return !best.found && (counts_down() ? best.lower_bound > lesser(counts[minimised].most, assets)
                                             : best.lower_bound >= merit_to_beat(best));
    }

    /// Nothing more is wanted, or can be had.
    [[nodiscard]] SF_INLINE bool is_settled(const Standing& best) const {
        return best.found ? takes_any || gap.is_met(score(best), best.lower_bound, counts_down()) : is_refuted(best);
    }
};

} // namespace sparsefolio::kernels
