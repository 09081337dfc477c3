// A piece of a branch and bound, as the host hands it to a kernel and gets it back.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// An asset is kept to some of its states.
struct Decision {
    int asset = none;
    StateSet states = 0;
    StateSet other_branch = 0; ///< empty once that has been explored, or handed to someone else
    StateSet before = 0;       ///< set by the kernel

    [[nodiscard]] SF_INLINE bool leaves_origin() const {
        return has(before, State::origin) && !has(states, State::origin);
    }
};

/// Each decision takes a state from its asset, and one more brings in an asset that cannot stay at its origin.
inline constexpr int max_decisions_an_asset = max_states;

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

/// Searches below the node that `trail` leads to.
struct Subtree {
    CaseRows rows;
    Goal goal;
    CountLimits counts;
    double cutoff = infinity;      ///< a node is closed once its merit is proven to exceed this
    double acceptable = infinity;  ///< a portfolio of at most this merit is recorded
    bool first_only = false;       ///< stop at that portfolio, or go on and lower the cutoff
    const double* split = nullptr; ///< sqrt(D) for a diagonal with Q - D positive semidefinite, if any
    double work_limit = 0;
    Decision* trail = nullptr;
    int depth = 0;
    Holdings start; ///< a warm start; on return, the relaxation's last portfolio
    int start_held = 0;

    TreeEnd end = TreeEnd::closed;
    Holdings found;
    int found_held = none;
    double root_bound = -infinity;
    double weakest_leaf = infinity; ///< the least bound of a leaf that rounding kept from passing the cutoff
    double work = 0;
};

} // namespace sparsefolio::kernels
