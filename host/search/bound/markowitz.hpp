#pragma once

#include "host/search/state/incumbent.hpp"

namespace sparsefolio::search {

/// The most assets that a QP may move at once. Its time grows with the cube of that.
inline constexpr int max_support = 1500;

/// A problem's convex relaxation: no limit on a count, and each asset anywhere in the hull of its states.
struct Root {
    struct Stage {
        Portfolio portfolio;
        double merit = 0;
    };

    /// Portfolios on ever larger working sets, each of a better merit. Empty if none was found.
    std::vector<Stage> stages;
    bool complete = false;             ///< the last stage is the relaxation's optimum
    bool too_large = false;            ///< it would move more than max_support assets
    double bound = -kernels::infinity; ///< proven; infinite if there is no portfolio
    double work = 0;

    /// The first stage that is a good start: the smaller it is, the cheaper is every chain.
    [[nodiscard]] const Stage& anchor(const Problem& problem) const;

    [[nodiscard]] bool outgrows_chains() const { return stages.front().portfolio.size() > max_support; }
};

/// The perspective bound of a utility gives a better bound sooner, and alone sees curves and soft rows. So a relaxation
/// would only be a start for other searches.
bool needs_only_a_start(const Problem& problem);

/// The Markowitz portfolio: the relaxation's least variance, whatever the problem's goal and cap.
/// With Aim::any_portfolio and no cap it stops at the first feasible point.
/// Unless `to_the_end`, it may stop short where it only gives a search its start.
Root solve_markowitz(const Context& context, const Problem& problem, const Incumbent& incumbent,
                     bool to_the_end = false);

/// The relaxation under the problem's own goal.
Root solve_relaxation(const Context& context, const Problem& problem, const Incumbent& incumbent,
                      const Root& markowitz);

} // namespace sparsefolio::search
