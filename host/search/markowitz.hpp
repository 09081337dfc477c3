#pragma once

#include "host/search/standing.hpp"

namespace sparsefolio::search {

/// The most assets that a QP may hold at once. Its time grows with the cube of that.
inline constexpr int max_support = 1500;

/// The least variance under the bounds and rows, with no limit on count or buy-in.
struct Root {
    struct Stage {
        Portfolio portfolio;
        double variance = 0;
    };

    /// Portfolios on ever larger working sets, each of less variance. Empty if none was found.
    std::vector<Stage> stages;
    bool complete = false;  ///< the last stage is the Markowitz portfolio
    bool too_large = false; ///< it would hold more than max_support assets
    double bound = 0;       ///< proven; infinite if there is no portfolio
    double work = 0;

    /// The first stage that is a good start: the smaller it is, the cheaper is every chain.
    [[nodiscard]] const Stage& anchor(const Problem& problem) const;
};

/// With Aim::any_portfolio and no cap it stops at the first feasible point. It ends early, with a
/// portfolio, when the standing is out of time.
Root solve_markowitz(const Context& context, const Problem& problem, const Standing& standing);

} // namespace sparsefolio::search
