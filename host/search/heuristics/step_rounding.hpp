#pragma once

#include "host/search/state/incumbent.hpp"

#include <unordered_set>

namespace sparsefolio::search {

/// The searches choose states, and leave out steps, curves and soft rows. This takes their portfolios to those.
class StepRounding {
public:
    StepRounding(const Context& context, const Problem& problem, Incumbent& incumbent)
        : context_(context), problem_(problem), model_(problem.constraints.view()), incumbent_(incumbent) {}

    /// Offers the portfolio if it is on its steps, and otherwise the best that it finds on them nearby. Returns whether
    /// a valid one came of it.
    bool round(const Portfolio& moves);

    /// From the nearest steps, to moves that meet the limits if it can. `tilt` is where they lie on the path, if that
    /// is known.
    [[nodiscard]] Portfolio descended(const Portfolio& moves, double tilt = 0) const;

private:
    void solve_weights(const Portfolio& moves);

    const Context& context_;
    const Problem& problem_;
    const kernels::ModelView& model_;
    Incumbent& incumbent_;
    std::unordered_set<kernels::Key> nearest_; // the roundings that a descent has set out from
    std::unordered_set<kernels::Key> states_;  // and the choices of states that a tree has searched
    double least_loss_ = 0;                    // of merit, by a descent
};

} // namespace sparsefolio::search
