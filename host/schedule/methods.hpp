#pragma once

#include "host/bound/markowitz.hpp"

namespace sparsefolio::search {

/// The budget of the paper's experiments, which is about an effort of one.
inline constexpr long papers_local_searches = 500;

/// Takes the incumbent from the Markowitz portfolio to the end of the options' method.
/// Returns whether the relaxation would move more than max_support assets.
bool run_method(const Context& context, const Problem& problem, const Root& markowitz, Incumbent& incumbent);

} // namespace sparsefolio::search
