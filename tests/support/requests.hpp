// Seeded requests that mix every limit and objective, with their answers by enumeration.
#pragma once

#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

namespace sparsefolio::testing {

struct RandomRequest {
    explicit RandomRequest(int seed);
    RandomRequest(int seed, Market given);

    /// The same with some of a trading desk's costs, bounds and soft limits.
    static RandomRequest of_a_desk(int seed);

    Market market;
    Target target;
    Limits limits;
};

/// Scores are values of the objective, negated if it is maximised.
struct Truth {
    explicit Truth(const RandomRequest& request);

    Reference reference;
    std::optional<Vector> best;
    std::optional<Vector> runner_up; ///< the best of the portfolios that are clearly worse
    double noise = 0;                ///< how much of the best score may be rounding
    bool delicate = false;           ///< the Sharpe ratio is infinite, or only rounding lets it beat the risk-free rate
    bool may_be_beaten = false; ///< a holding of dust lets the solver's tolerance admit what enumeration's does not
    bool cancels = false;       ///< the best variance is far below its terms

    [[nodiscard]] double score_of(double value) const { return reference.is_maximised() ? -value : value; }
    [[nodiscard]] double score(const Vector& x) const { return score_of(static_cast<double>(reference.value(x))); }
};

} // namespace sparsefolio::testing
