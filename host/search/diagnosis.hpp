#pragma once

#include "host/search/standing.hpp"

namespace sparsefolio::search {

/// For a request that is proven infeasible: which limits conflict, and the nearest values that work.
std::string diagnose(const Context& context, const model::Constraints& constraints, const Limits& limits,
                     const Target& target, Clock::time_point start);

} // namespace sparsefolio::search
