// The answers to small problems, by a route that shares nothing with the solver.
#pragma once

#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio::testing {

/// Entry k is the least variance with at most k assets, or infinity. It tries every support, with every
/// choice of active bounds and rows, and solves each one's linear system in extended precision.
std::vector<double> least_variances(const Market& market, const Target& target, const Limits& limits);

/// Empty if the result's portfolio meets the limits and its figures are its own. Otherwise what is wrong.
std::string fault_in(const Result& result, const Market& market, const Target& target, const Limits& limits);

} // namespace sparsefolio::testing
