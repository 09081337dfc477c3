#pragma once

#include "host/diagnosis/oracle.hpp"

namespace sparsefolio::search {

/// For a request that is proven infeasible: which limits conflict, the nearest values that work, and any arithmetic
/// by which counting refuted it.
std::string diagnose(const Request& request, const Problem& problem, Oracle& oracle);

} // namespace sparsefolio::search
