#pragma once

#include "host/search/markowitz.hpp"

namespace sparsefolio::study {

/// The standing in the user's terms, with its figures worked out afresh from the weights. `markowitz` may be null.
Result describe(const model::Problem& problem, const search::Standing& standing, const search::Root* markowitz);

} // namespace sparsefolio::study
