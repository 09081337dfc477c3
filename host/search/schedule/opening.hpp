// On a factor model one Team takes a case from its root to a portfolio and a bound. This is its order, and what
// the host makes of it.
#pragma once

#include "host/search/bound/case_jobs.hpp"

namespace sparsefolio::search {

/// Tells the incumbent what the job has found and proven.
void take_opening(const kernels::CaseJob& job, Incumbent& incumbent);

/// After that: no more is asked for, and other searches would add little.
bool ends_the_search(const kernels::CaseJob& job, const Options& options, const Incumbent& incumbent);

} // namespace sparsefolio::search
