// A piece of a branch and bound, as the host hands it to a kernel and gets it back.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/proof/witness.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// An asset is kept to some of its states, or to one side of a cut between two of its steps.
struct Decision {
    int asset = none;
    StateSet states = 0;
    StateSet other_branch = 0;  ///< its states; empty once that has been explored, or handed to someone else
    int side = 0;               ///< 1 for above the cut, -1 for below it, and 0 if there is none
    bool leaves_origin = false; ///< set by the kernel: it takes the origin from the asset's states
    double cut = 0;

    [[nodiscard]] SF_INLINE Decision other() const { return {asset, other_branch, 0, -side, false, cut}; }
    [[nodiscard]] SF_INLINE Domain narrowed(Domain domain) const {
        return {states, {side > 0 ? cut : domain.range.lower, side < 0 ? cut : domain.range.upper}};
    }
};

/// The room that a subtree has.
struct TreeShape {
    int working = 0; ///< assets in the relaxation's working set
    int held = 0;    ///< free variables of the relaxation

    /// A decision on states rules out a piece at least. Cuts have no such limit, and a trail full of them overflows.
    [[nodiscard]] SF_INLINE int longest_trail(const ModelView& model) const {
        return model.first_piece[model.assets] + 8 * working;
    }
};

enum class TreeEnd : std::uint8_t {
    closed,      ///< nothing is left below the root
    interrupted, ///< the trail leads to the first open node
    overflow,    ///< likewise, and the shape must grow
};

/// Searches below the node that `trail` leads to.
struct Subtree {
    CaseRows rows;
    Goal goal;
    CountLimits counts;
    double cutoff = infinity;      ///< a node is closed once its merit is proven to exceed this
    double acceptable = infinity;  ///< a portfolio of at most this merit is recorded
    bool first_only = false;       ///< stop at that portfolio, or go on and lower the cutoff
    bool root_only = false;        ///< stop once the first node has its bound
    const double* split = nullptr; ///< sqrt(D) for a diagonal with Q - D positive semidefinite, if any
    double work_limit = 0;
    Decision* trail = nullptr;
    int depth = 0;
    Holdings start; ///< a warm start; on return, the relaxation's last portfolio
    int start_held = 0;
    Witness* witness = nullptr; ///< if there is one, no node is closed by a scan

    TreeEnd end = TreeEnd::closed;
    Holdings found;
    int found_held = none;
    double root_bound = -infinity;
    double weakest_leaf = infinity; ///< the least bound of a leaf that rounding kept from passing the cutoff
    double work = 0;
    int nodes = 0;
};

} // namespace sparsefolio::kernels
