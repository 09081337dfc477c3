// A bound is proven once more, in the open. A search's own proof changes its aim with each better portfolio, passes
// between stages and takes short cuts. With the aim known, one tree in depth-first order does all of it.
#pragma once

#include "host/certificate/steps.hpp"
#include "host/search/bound/markowitz.hpp"

namespace sparsefolio::certificate {

/// No portfolio of the problem has a merit below `target`. With an infinite one, none meets the limits and the cap.
struct Claim {
    const model::Statement& statement;
    model::Problem problem; ///< with the stated limits, and no count to minimise
    double target = kernels::infinity;
    const search::Incumbent& solved;
    const search::Root* markowitz = nullptr;
    double most_work = 0; ///< a root is solved however low this is

    [[nodiscard]] double best_return() const {
        return solved.found() ? solved.figures().return_row + problem.goal.return_offset : 0;
    }
};

struct Proof {
    Steps steps;
    double shown = -kernels::infinity; ///< what the steps prove, if that is less than the target
};

/// By the perspective bound. Without `uses_risk` that takes the variance to be zero.
Proof by_perspective(const search::Context& context, const Claim& claim, bool uses_risk);

/// By the dual of the convex relaxation, at the best tilt that there is.
Proof by_path(const search::Context& context, const Claim& claim, bool uses_risk);

/// By the convex relaxation, which a diagonal may tighten.
Proof by_depth_first(const search::Context& context, const Claim& claim, bool splits);

} // namespace sparsefolio::certificate
