#pragma once

#include "host/search/state/incumbent.hpp"

#include <unordered_set>

namespace sparsefolio::search {

/// The searches choose states, and leave steps out. While this lives, it takes each portfolio that they offer to the
/// incumbent between steps, and offers the best that it finds on them nearby.
class StepRounding {
public:
    StepRounding(const Context& context, const Problem& problem, Incumbent& incumbent);
    StepRounding(const StepRounding&) = delete;
    StepRounding& operator=(const StepRounding&) = delete;
    ~StepRounding() { incumbent_.round_with({}); }

private:
    bool round(const Portfolio& moves);
    [[nodiscard]] Portfolio descended(const Portfolio& moves) const;

    const Context& context_;
    const Problem& problem_;
    const kernels::ModelView& model_;
    Incumbent& incumbent_;
    std::unordered_set<kernels::Key> nearest_; // the roundings that a descent has set out from
    std::unordered_set<kernels::Key> states_;  // and the choices of states that a tree has searched
    double least_loss_ = 0;                    // of merit, by a descent
};

} // namespace sparsefolio::search
