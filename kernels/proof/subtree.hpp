// A piece of a branch and bound, as the host hands it to a kernel and gets it back.
#pragma once

#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// An asset is counted as held, or fixed at zero.
struct Decision {
    int asset;
    bool held;
};

/// A least variance counts as proven when nothing can be below it by more than this share.
inline constexpr double optimality_gap = 1e-8;

/// In the model's scale, a variance below this is zero but for rounding.
inline constexpr double zero_variance = 1e-14;

/// The room that a subtree has.
struct TreeShape {
    int working = 0; ///< assets in the relaxation's working set
    int held = 0;    ///< free variables of the relaxation
};

enum class TreeEnd : std::uint8_t {
    closed,      ///< nothing is left below the root
    interrupted, ///< the trail leads to the first open node
    overflow,    ///< likewise, and the shape must grow
};

/// Searches below the node that `trail` leads to for portfolios of at most `max_assets` assets.
struct Subtree {
    ReturnRange returns;
    int max_assets = 0;
    double cutoff = infinity;      ///< a node is closed once its variance is proven to exceed this
    double acceptable = infinity;  ///< a portfolio of at most this variance is recorded
    bool first_only = false;       ///< stop at that portfolio, or go on and lower the cutoff
    const double* split = nullptr; ///< sqrt(D) for a diagonal with Q - D positive semidefinite, if any
    double work_limit = 0;
    Decision* trail = nullptr; ///< room for one decision an asset
    int depth = 0;
    Holdings start; ///< a warm start; on return, the relaxation's last portfolio
    int start_held = 0;

    TreeEnd end = TreeEnd::closed;
    Holdings found;
    int found_held = 0;
    double found_variance = infinity;
    double root_bound = 0;
    bool unresolved = false; ///< rounding kept a leaf from being closed, so only root_bound is proven
    double work = 0;
    int nodes = 0;
};

} // namespace sparsefolio::kernels
