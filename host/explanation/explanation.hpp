// Why this portfolio: the limits that bind and what they cost, where its risk is, and what each trade does.
#pragma once

#include "host/model/problem.hpp"
#include "host/search/state/context.hpp"

namespace sparsefolio::explanation {

/// `spare` are the limits on sums that the problem's constraints leave out.
Explanation explain(const search::Context& context, const model::Problem& problem, Target target,
                    const kernels::Portfolio& weights, std::span<const model::SumLimit> spare);

} // namespace sparsefolio::explanation
