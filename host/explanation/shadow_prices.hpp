// With each asset kept to its side the problem is convex, and its shadow prices are its Lagrange multipliers. They are
// taken from the optimality conditions in the user's own units, so they are the same whichever kernel solved it.
#pragma once

#include "host/explanation/gauges.hpp"
#include "host/search/state/context.hpp"

namespace sparsefolio::explanation {

/// By asset: how far its weight can go while it stays held or not, traded or not, and on its side of both.
std::vector<Interval> sides_of(const model::Constraints& constraints, std::span<const double> weights);

/// A step of this length each way, for each asset that its side allows it.
std::vector<Change> nudges(std::span<const Interval> sides, std::span<const double> weights, double length);

/// A weight that is off its bound by no more than this is taken to be on it.
inline constexpr double near_a_bound = 1e-7;

/// For each limit of the Gauges. The objective is no count.
std::vector<double> shadow_prices(const search::Context& context, const model::Problem& problem, const Target& target,
                                  std::span<const model::SumLimit> spare, const Portfolio& weights);

} // namespace sparsefolio::explanation
