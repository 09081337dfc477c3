#pragma once

#include "host/search/bound/markowitz.hpp"

namespace sparsefolio::study {

/// The incumbent in the user's terms, with its figures worked out afresh from the weights. `markowitz` may be null.
Result describe(const model::Problem& problem, const search::Incumbent& incumbent, const search::Root* markowitz);

/// Keeps the bound from passing the value, and sets the gap and `lower_bound` from them.
void settle_bound(Result& result);

} // namespace sparsefolio::study
