#pragma once

#include "host/search/markowitz.hpp"

namespace sparsefolio::search {

/// Takes the standing from the Markowitz portfolio to the end of the options' method.
/// Returns whether the relaxation would move more than max_support assets.
bool run_method(const Context& context, const Problem& problem, const Root& markowitz, Standing& standing);

} // namespace sparsefolio::search
