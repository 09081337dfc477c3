#pragma once

#include "host/search/markowitz.hpp"
#include "kernels/proof/subtree.hpp"

#include <memory>

namespace sparsefolio::search {

/// A branch and bound for a portfolio that beats the standing, which can be left and taken up again.
///
/// Open nodes are explored in waves, each node for a slice of work. Waves and slices depend on the work
/// done alone, so the number of threads changes neither the result nor the proof.
class Proof {
public:
    /// Looks only at portfolios of at most `max_assets` assets.
    Proof(const Context& context, const Problem& problem, Standing& standing, const Root& root, int max_assets);

    /// Tightens the relaxation from now on, with sqrt(D) for a D that leaves Q - D positive semidefinite.
    void use_split(std::span<const double> split) { split_ = split; }

    /// Goes on for about this much work, and tells the standing what was found and proven.
    void advance(double work);

    /// Nothing is left to explore.
    [[nodiscard]] bool exhausted() const { return open_.empty(); }

private:
    struct Node {
        std::vector<kernels::Decision> trail;
        std::shared_ptr<const Portfolio> start;
        double bound = 0;
    };

    struct Visit {
        Node node;
        kernels::Subtree tree;
        std::size_t root_depth = 0;
        Portfolio found;
    };

    [[nodiscard]] int goal() const { return std::min(max_assets_, standing_.assets_to_beat()); }
    [[nodiscard]] bool is_open(const Node& node) const;
    std::vector<Visit> next_wave(double slice);
    void explore(Visit& visit, const kernels::ModelView& model, int worker) const;
    void settle(Visit& visit);
    void conclude();

    const Context& context_;
    const Problem& problem_;
    Standing& standing_;
    int max_assets_;
    std::span<const double> split_;
    kernels::TreeShape shape_;
    std::vector<Node> open_;
    double unresolved_bound_ = kernels::infinity; // of the nodes that were given up
    double work_ = 0;
};

} // namespace sparsefolio::search
