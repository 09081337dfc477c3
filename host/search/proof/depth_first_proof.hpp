#pragma once

#include "host/search/bound/markowitz.hpp"
#include "host/search/proof/open_nodes.hpp"
#include "kernels/proof/subtree.hpp"

#include <memory>

namespace sparsefolio::search {

/// A branch and bound for a portfolio that beats the incumbent, which can be left and taken up again.
///
/// Open nodes are explored in batches, each node for a slice of work. Waves and slices depend on the work
/// done alone, so the number of threads changes neither the result nor the proof.
class DepthFirstProof {
public:
    /// If a count is minimised, looks only at portfolios in which it is at most `level`.
    DepthFirstProof(const Context& context, const Problem& problem, Incumbent& incumbent, const Root& root,
                    int level = kernels::no_count_limit);

    /// Offers the best portfolio on steps that this much work finds with each asset in its state of `moves`. It proves
    /// nothing.
    static void search_steps(const Context& context, const Problem& problem, Incumbent& incumbent,
                             const Portfolio& moves, double work);

    /// The whole tree in one run, for a request with a witness. One that ends in an overflow can be tried again, and
    /// then has more room.
    kernels::Subtree run_whole(const kernels::Subtree& request);

    /// Tightens the relaxation from now on, with sqrt(D) for a D that leaves Q - D positive semidefinite.
    void use_split(std::span<const double> split) { split_ = split; }

    /// Goes on for about this much work, and tells the incumbent what was found and proven.
    void advance(double work);

    [[nodiscard]] bool has_begun() const { return work_ > 0; }

    /// Nothing is left to explore.
    [[nodiscard]] bool exhausted() const { return open_.empty(); }

    /// Every choice of states has been solved or ruled out, so any gap that is left is rounding.
    [[nodiscard]] bool is_complete() const { return exhausted() && !skipped_some_; }

    /// By asset: the sizes of its moves, summed over the relaxations that the open nodes start from.
    [[nodiscard]] std::vector<double> open_moves() const;

private:
    struct Node {
        std::vector<kernels::Decision> trail;
        std::shared_ptr<const Portfolio> start;
        double bound = -kernels::infinity;

        [[nodiscard]] bool contains(const KnownOptimum& optimum) const;
    };

    struct NodeRun {
        Node node;
        kernels::Subtree tree;
        std::size_t root_depth = 0;
        std::optional<Portfolio> found;
    };

    [[nodiscard]] kernels::CountLimits counts() const;
    void prune();
    void grow();
    [[nodiscard]] kernels::Subtree request_for(double slice) const;
    std::vector<NodeRun> next_batch(double slice);
    [[nodiscard]] std::optional<kernels::Subtree> by_variance(kernels::Subtree request) const;
    void explore(NodeRun& run, const kernels::ModelView& model, int worker) const;
    void run_kernel(NodeRun& run, const kernels::ModelView& model, int worker) const;
    void settle(NodeRun& run);

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    int level_;
    std::span<const double> split_;
    kernels::TreeShape shape_;
    OpenNodes<Node> open_;
    double work_ = 0;
    bool skipped_some_ = false; // for their size
};

} // namespace sparsefolio::search
