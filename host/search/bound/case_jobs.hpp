// The jobs that the host gives the kernel of a case, and what it takes from them.
#pragma once

#include "host/search/bound/markowitz.hpp"
#include "kernels/proof/subtree.hpp"

namespace sparsefolio::search {

/// Whether a root on the market's own split has all assets as members. Otherwise it starts from a short list.
bool lists_all_assets(const Problem& problem);

/// A root on a split of this rank, for the least count that is not ruled out if one is minimised.
kernels::OpenNode root_node(const Problem& problem, const Incumbent& incumbent, int rank);

/// On the market's own split, from its root. `markowitz` may be null.
kernels::CaseJob case_job(const Context& context, const Problem& problem, const Incumbent& incumbent,
                          const Root* markowitz, kernels::CaseOrder::Aim aim);

/// The whole case, from its root to a portfolio and a bound.
kernels::CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent,
                             const Root* markowitz);

/// Offers the portfolio that a job has found, and counts its work.
void take_portfolio(const kernels::CaseJob& job, Incumbent& incumbent);

/// Finishes a convex solve that has outgrown the active set, with no limit on the assets held. Returns false if the
/// dual cannot settle it.
bool finish_by_dual(const Context& context, const Problem& problem, const Incumbent& incumbent,
                    const kernels::Subtree& request, const std::function<bool()>& stop, Root& root);

} // namespace sparsefolio::search
