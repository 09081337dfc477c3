// What the two trees share: their queue of open nodes, and what it proves.
#pragma once

#include "host/model/ordering.hpp"
#include "host/search/state/incumbent.hpp"

namespace sparsefolio::search {

/// A Node has a `bound` on its merit, and says whether it `contains` a KnownOptimum.
template <class Node> class OpenNodes {
public:
    OpenNodes(const Problem& problem, Incumbent& incumbent) : problem_(problem), incumbent_(incumbent) {}

    [[nodiscard]] bool empty() const { return nodes_.empty(); }
    [[nodiscard]] std::size_t size() const { return nodes_.size(); }
    [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }

    void push(Node node) { nodes_.push_back(std::move(node)); }

    /// For a part of the tree that is left with a bound that does not close it.
    void give_up(double bound) { given_up_bound_ = std::min(given_up_bound_, bound); }

    void restart(const Node& root) {
        nodes_.assign(1, root);
        sorted_ = 0;
        given_up_bound_ = kernels::infinity;
    }

    /// Drops the nodes whose bounds the incumbent has closed, and those that `is_ruled_out`.
    template <class Test> void prune(Test is_ruled_out) {
        const double merit = incumbent_.merit_to_beat();
        const auto is_closed = [&](const Node& node) {
            return node.bound > merit || node.bound == kernels::infinity || is_ruled_out(node);
        };
        sorted_ -= std::count_if(nodes_.begin(), sorted_end(), is_closed);
        std::erase_if(nodes_, is_closed);
    }

    /// The weakest bounds come first, which closes the gap. When the queue is `crowded` the newest nodes do, which
    /// keeps it from growing.
    std::vector<Node> take(std::size_t count, bool crowded) {
        if (!crowded) {
            std::vector<Node> fresh(std::make_move_iterator(sorted_end()), std::make_move_iterator(nodes_.end()));
            model::sort_by(fresh, [](const Node& node) { return -node.bound; });
            std::move(fresh.begin(), fresh.end(), sorted_end());
            std::ranges::inplace_merge(nodes_, sorted_end(), std::greater(), &Node::bound);
            sorted_ = std::ssize(nodes_);
        }
        std::vector<Node> batch;
        for (; batch.size() < count && !nodes_.empty(); nodes_.pop_back()) {
            batch.push_back(std::move(nodes_.back()));
        }
        sorted_ = std::min(sorted_, std::ssize(nodes_));
        return batch;
    }

    /// Tells the incumbent what is proven. If a count is minimised, the tree is of the portfolios within `counts`.
    void conclude(const kernels::CountLimits& counts) {
        if (const KnownOptimum* optimum = incumbent_.known_optimum()) { audit(*optimum, counts); }
        double bound = given_up_bound_;
        for (const Node& node : nodes_) { bound = std::min(bound, node.bound); }
        if (!problem_.minimised) {
            incumbent_.prove(std::min(bound, incumbent_.merit_to_beat()));
        } else if (bound > incumbent_.merit_to_beat() || bound == kernels::infinity) {
            incumbent_.prove(counts[*problem_.minimised].most + 1);
        }
    }

private:
    /// Every pruning, screening and branching since the last batch has left the optimum in some node.
    void audit(const KnownOptimum& optimum, const kernels::CountLimits& counts) const {
        const double merit = optimum.merit();
        if (merit >= incumbent_.merit_to_beat() || !optimum.is_within(counts) || given_up_bound_ <= merit) { return; }
        if (std::ranges::none_of(nodes_,
                                 [&](const Node& node) { return node.bound <= merit && node.contains(optimum); })) {
            throw FalseProof("the known optimum is in no open node");
        }
    }

    auto sorted_end() { return nodes_.begin() + sorted_; }

    const Problem& problem_;
    Incumbent& incumbent_;
    std::vector<Node> nodes_;
    std::ptrdiff_t sorted_ = 0; // this many at the front have falling bounds
    double given_up_bound_ = kernels::infinity;
};

} // namespace sparsefolio::search
