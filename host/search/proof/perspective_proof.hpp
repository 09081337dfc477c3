#pragma once

#include "host/search/bound/node_splits.hpp"
#include "host/search/proof/open_nodes.hpp"

namespace sparsefolio::search {

/// Makes a portfolio of a node's rounding, whose weights may be `solved` already. Returns the work done.
using Refine = std::function<double(const Portfolio& proposal, bool solved)>;

/// The queue of a long branch and bound on the perspective bound. It deals its weakest nodes out to Teams, each of
/// which takes one as a subtree. It can be left and taken up again. Its waves depend on the work done alone, so threads
/// change no result.
class PerspectiveProof {
public:
    /// A `split` of all movable assets replaces the market's.
    PerspectiveProof(const Context& context, const Problem& problem, Incumbent& incumbent, Refine refine,
                     const Root& markowitz, std::shared_ptr<const Split> split = nullptr);

    /// Whether the covariance has a diagonal, or is small enough to have one split off, and the goal has a bound.
    static bool applies(const Problem& problem, bool split_dense);

    /// Before anything else: goes on from the open nodes of a whole case.
    void adopt(kernels::CaseJob& opening);

    /// Goes on for about this much work, and tells the incumbent what was found and proven. With `guides`, a root is
    /// followed by a brief guided search.
    void advance(double work, bool guides = false);

    /// Whether the goal is bounded from a portfolio that is to be beaten.
    [[nodiscard]] bool needs_incumbent() const { return incumbent_.case_view().has_unknown_tilt(); }

    /// No other search sees curves, so under them this one also looks for the first portfolio.
    [[nodiscard]] bool is_waiting() const { return needs_incumbent() && !incumbent_.found() && model_.is_straight(); }

    [[nodiscard]] double work() const { return work_; }
    [[nodiscard]] long nodes() const { return nodes_; } ///< that have been solved
    [[nodiscard]] bool exhausted() const { return begun_ && open_.empty(); }

    /// How far the weakest open node is from being closed, as a share of its variance.
    [[nodiscard]] double gap() const;

    /// The root's solution on its likeliest assets: a start for a search. Empty until the root has been solved.
    [[nodiscard]] const Portfolio& relaxed() const { return relaxed_; }

private:
    struct Node : SplitNode {
        double bound = own.head.bound;

        [[nodiscard]] bool contains(const KnownOptimum& optimum) const;
    };

    void begin();
    void aim_at_count();
    [[nodiscard]] kernels::CaseJob job_for(Node node, const kernels::CaseJob& pattern) const;
    void settle(kernels::CaseJob& job, std::vector<Node>& children);
    void conclude();

    const Context& context_;
    const Problem& problem_;
    const kernels::ModelView& model_;
    Incumbent& incumbent_;
    Refine refine_;
    const Root& markowitz_;
    std::shared_ptr<const Split> given_split_;
    std::optional<Node> root_; // with the counts that the tree is for
    OpenNodes<Node> open_;
    std::vector<double> roundings_; // the latest that have been tried
    Portfolio relaxed_;
    double work_ = 0;
    long nodes_ = 0;
    bool begun_ = false;
};

} // namespace sparsefolio::search
