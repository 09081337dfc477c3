// What a solved node's choices say: which states are ruled out, where to branch, and which portfolio is near.
#pragma once

#include "host/bound/dual_node.hpp"

namespace sparsefolio::search {

/// Without the states that would raise the bound by more than `room`. In a closed universe a member that is left at
/// origin is dropped. In an open one it stays listed, and instead those that no decision touches and that are far from
/// leaving go.
std::vector<bound::Member> screened(const DualNode& node, const bound::Dual& dual, const kernels::ModelView& model,
                                    double room);

/// Lists the asset again if a screening has dropped it.
void restrict_member(DualNode& node, int asset, kernels::Domain domain);

/// A member whose domain is split in two.
struct Branching {
    int asset = kernels::none;
    kernels::Domain first;
    kernels::Domain second;
    double doubt = 0; ///< the share of the member that is on the less likely side
};

/// The member whose mixture of states hides the most variance, or under a linear objective lies furthest apart; or one
/// with any choice left; or one between two steps; or none.
Branching choose_branching(const DualNode& node, const bound::Dual& dual, const kernels::ModelView& model, double room);

/// The whole number below the relaxation's count, if that is a fraction; else none. Buy-ins that nearly fill the budget
/// let a fraction of one more asset in, and no branching on a single asset stops that, since another takes its place.
int count_to_branch_at(const DualNode& node, const bound::Dual& dual, const kernels::CountLimits& counts);

/// Each member in its likeliest state, with as many off the origin as the relaxation has, within the limits.
std::vector<bound::Member> rounded(const DualNode& node, const bound::Dual& dual, const kernels::CountLimits& counts);

/// The members' mean moves. Leaves out those that may be at its origin and have less than this share off it.
Portfolio mean_moves(std::span<const bound::Member> members, const bound::Dual& dual, double least_share);

std::vector<int> assets_of(std::span<const bound::Member> members);

/// Splits the covariance again if the members have become few enough for that to pay, or if the split must be exact and
/// is not. Returns the work done, or zero if the split stays.
double narrow_split(DualNode& node, const kernels::ModelView& model, const Portfolio& moves, bool must_be_exact);

} // namespace sparsefolio::search
