#pragma once

#include "host/search/proof/perspective_proof.hpp"
#include "host/search/split/cone_split.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

/// The perspective's branch and bound on a split from the sparsity-cone relaxation. The split is improved for as long
/// as the root's bound rises, and then drives the tree.
class ConeProof {
public:
    ConeProof(const Context& context, const Problem& problem, Incumbent& incumbent, Refine refine,
              const Root& markowitz);

    /// The goal is a variance under a count, and the universe is small enough for the time that there is.
    [[nodiscard]] bool applies() const;

    [[nodiscard]] double first_bound_work() const;

    /// Goes on for about this much work. The incumbent must have a portfolio.
    void advance(double work);

    [[nodiscard]] bool exhausted() const { return converged_ && (!tree_ || tree_->exhausted()); }

    /// More work here is likely to do more than it would in another proof.
    [[nodiscard]] bool is_promising() const;

private:
    void improve_split();

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    Refine refine_;
    const Root& markowitz_;
    int size_;
    std::unique_ptr<ConeSplit> relaxation_;
    std::unique_ptr<PerspectiveProof> tree_; // on the best split so far
    int steps_ = 0;
    int next_bound_at_ = tuning::cone::steps_to_a_bound;
    bool converged_ = false;
    bool leads_ = false; // its tree raised the bound in its last time slice
};

} // namespace sparsefolio::search
