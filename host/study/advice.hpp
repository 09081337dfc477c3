#pragma once

#include "host/model/problem.hpp"

namespace sparsefolio::study {

/// Warnings about a request that is sound, but may not mean what its author thinks.
std::vector<std::string> advice_on(const model::Problem& problem, const Target& target, const Limits& limits,
                                   const Result& result);

/// A warning if a loss is counted on an asset of which a lot that was bought in the last 30 days is kept.
std::optional<std::string> wash_sales(const model::Constraints& constraints, const Limits& limits,
                                      const Result& result);

} // namespace sparsefolio::study
