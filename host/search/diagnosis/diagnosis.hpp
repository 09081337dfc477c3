#pragma once

#include "host/search/diagnosis/oracle.hpp"

namespace sparsefolio::search {

/// For a request that is proven infeasible: which limits conflict, the nearest values that work, and any arithmetic
/// by which counting refuted it.
std::string diagnose(const Request& request, const Problem& problem, Oracle& oracle);

/// For a request in whole shares that has no answer yet: the nearest budget that was found to work, or nothing. Meeting
/// a narrow budget is a subset-sum problem, which often ends with neither a portfolio nor a proof.
std::string nearest_budget(const Request& request, const model::MarketData& market, Oracle& oracle);

} // namespace sparsefolio::search
