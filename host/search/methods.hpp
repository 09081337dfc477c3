#pragma once

#include "host/search/markowitz.hpp"

namespace sparsefolio::search {

/// Settles what counting can. The Markowitz problem need only be solved if the standing is not finished.
void count_assets(const Problem& problem, Standing& standing);

/// Takes the standing from the Markowitz portfolio to the end of the options' method.
void run_method(const Context& context, const Problem& problem, const Root& root, Standing& standing);

} // namespace sparsefolio::search
