#pragma once

#include "host/bound/dual_node.hpp"
#include "host/heuristics/exchange_pool.hpp"
#include "host/heuristics/guided_search.hpp"
#include "host/proof/open_nodes.hpp"

#include <unordered_set>

namespace sparsefolio::search {

/// A best-first branch and bound on the perspective bound, which screens every node and rounds it to a portfolio.
/// It can be left and taken up again. Its waves depend on the work done alone, so threads change no result.
class PerspectiveProof {
public:
    /// `pool` settles the weights that a rounding leaves inexact. A `split` of all movable assets replaces the
    /// market's.
    PerspectiveProof(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                     const Root& markowitz, std::shared_ptr<const bound::Split> split = nullptr);

    /// Whether the covariance has a diagonal, or is small enough to have one split off, and the goal has a bound.
    static bool applies(const Problem& problem, bool split_dense);

    /// Goes on for about this much work, and tells the incumbent what was found and proven.
    void advance(double work);

    /// Whether the goal is bounded from a portfolio that is to be beaten.
    [[nodiscard]] static bool needs_incumbent(const Problem& problem) {
        return problem.goal.merit != kernels::Merit::variance &&
               (problem.goal.merit != kernels::Merit::utility || problem.has_cap());
    }

    [[nodiscard]] double work() const { return work_; }
    [[nodiscard]] long nodes() const { return nodes_; } ///< that have been solved
    [[nodiscard]] bool exhausted() const { return begun_ && open_.empty(); }

    /// How far the weakest open node is from being closed, as a share of its variance.
    [[nodiscard]] double gap() const;

    /// The root's solution on its likeliest assets: a start for a search. Empty until the root has been solved.
    [[nodiscard]] const Portfolio& relaxed() const { return relaxed_; }

    /// The latest root that was solved and not closed.
    [[nodiscard]] const std::optional<Guide>& guide() const { return guide_; }

private:
    struct Solved;
    struct Node {
        DualNode dual;
        kernels::CountLimits counts;
        double smoothing = 0;
        kernels::Interval returns;         ///< for the Sharpe ratio: of R
        double bound = -kernels::infinity; ///< on the merit
        int depth = 0;
        double shortfall = 1; ///< from being closed, as a share of the variance
        bool waited = false;  ///< it has been solved again once, for its own rounding or the first search
        bool is_root = true;
        bool is_leaf = false;               ///< no choice is left, so it must be solved to the end
        std::shared_ptr<const Solved> last; ///< while it waits

        [[nodiscard]] bool contains(const KnownOptimum& optimum) const;
    };
    struct NodeRun;

    void begin();
    void aim_at_count();
    [[nodiscard]] double unit() const; ///< a variance of the answer's size, and above zero
    [[nodiscard]] double highest_merit() const;
    [[nodiscard]] bound::Cutoff cutoff_for(const Node& node) const;
    [[nodiscard]] double merit_bound(const Node& node, const bound::Cutoff& cutoff, double bound, double tilt) const;
    std::vector<NodeRun> next_batch();
    void screen_again(NodeRun& run) const;
    [[nodiscard]] double first_smoothing(const Node& node) const;
    void climb(std::span<NodeRun> runs) const;
    void decide(NodeRun& run) const;
    void branch(NodeRun& run, double bound, double room) const;
    void settle(NodeRun& run);
    void conclude();

    const Context& context_;
    const Problem& problem_;
    const kernels::ModelView& model_;
    Incumbent& incumbent_;
    ExchangePool& pool_;
    const Root& markowitz_;
    std::shared_ptr<const bound::Split> given_split_;
    std::function<bool()> stop_;
    std::optional<Node> root_; // with the counts that the tree is for
    OpenNodes<Node> open_;
    std::unordered_set<std::uint64_t> rounded_; // the supports that have been tried
    Portfolio relaxed_;
    std::optional<Guide> guide_;
    double work_ = 0;
    long nodes_ = 0;
    bool begun_ = false;
};

} // namespace sparsefolio::search
