#pragma once

#include "host/search/state/incumbent.hpp"

namespace sparsefolio::study {

/// With no risk to lower, portfolios of the same count tie. This gives the one of least turnover that it finds, which
/// may be the incumbent's.
kernels::Portfolio of_least_turnover(const search::Context& context, const model::Problem& problem, Target target,
                                     const search::Incumbent& incumbent);

} // namespace sparsefolio::study
