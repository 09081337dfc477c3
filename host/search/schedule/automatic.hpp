#pragma once

#include "host/search/bound/markowitz.hpp"

namespace sparsefolio::search {

/// The default method: exchange searches, fed by basin hopping, sharing time with proofs. `root` is the relaxation
/// under the problem's own goal. `opening` is the job that has run, or null.
void run_automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
                   Incumbent& incumbent, kernels::CaseJob* opening);

} // namespace sparsefolio::search
