// A node of the perspective bound, and how it looks beyond its own list of assets.
#pragma once

#include "host/bound/dual.hpp"
#include "host/bound/markowitz.hpp"

namespace sparsefolio::search {

struct DualNode {
    std::shared_ptr<const bound::Split> split;
    std::vector<bound::Member> members; ///< in the order of their assets
    bool open_universe = false;         ///< the other assets may still leave the origin; if not, they are ruled out
    bound::Multipliers multipliers;
};

/// A node, with its cutoff and its dual's bound over its own members.
struct Screening {
    DualNode* node = nullptr;
    bound::Cutoff cutoff;
    double bound = 0;
    std::vector<double> multipliers; ///< as a screening takes them

    bool covered = false; ///< no asset that is still outside could lower the bound
};

/// A factor model has fewer, and a shrunk sample covariance usually more.
inline constexpr int few_factors = 64;

/// Of an asset's variance. Less adds nothing to the bound.
inline constexpr double useful_diagonal_share = 1e-4;

/// Whether the market has a diagonal of its own, with more than this share of most assets' variances.
bool has_own_diagonal(const kernels::ModelView& model, double least_share = useful_diagonal_share);

/// The market's own split, with these assets and those that must move as members; or all assets, if they are few.
DualNode first_node(const Problem& problem, const Portfolio& start);

/// With all movable assets as members.
DualNode whole_node(const kernels::ModelView& model, std::shared_ptr<const bound::Split> split);

/// Screens the universe for all these open nodes in one batch on the executor. Each gains the assets that promise most,
/// and if those are all that could matter its universe is closed. Returns the work done.
double widen(const Context& context, const kernels::ModelView& model, std::span<Screening> screenings,
             const std::function<bool()>& stop);

/// Finishes a Markowitz solve that has outgrown the active set, with no limit on the assets held.
/// Returns false, and leaves the root as it was, if the dual cannot settle it.
bool finish_markowitz(const Context& context, const Problem& problem, const std::function<bool()>& stop, Root& root);

} // namespace sparsefolio::search
