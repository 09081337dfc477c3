// The answers to small problems, by a route that shares nothing with the solver.
#pragma once

#include "tests/support/reference.hpp"

namespace sparsefolio::testing {

/// Visits portfolios that meet the limits, among which is a best one. It tries every face of the feasible set: each
/// asset at a corner or on a straight piece, with every choice of active rows. It solves each face in extended
/// precision. Under a desk's costs, each choice of pieces goes to the ellipsoid method instead.
void enumerate(const Reference& reference, const std::function<void(const Vector&)>& visit);

/// Entry k is the least variance with at most k assets, or infinity.
std::vector<double> least_variances(const Market& market, const Target& target, const Limits& limits);

} // namespace sparsefolio::testing
