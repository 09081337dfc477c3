// On a factor model one Team takes a case from its root to a portfolio and a bound. This is when, and what the host
// makes of it.
#pragma once

#include "host/search/bound/case_jobs.hpp"

namespace sparsefolio::search {

/// The covariance has a diagonal of its own and few factors, and the goal has a variance in it.
bool has_opening(const Problem& problem, const Incumbent& incumbent);

/// Whether solving the perspective root may pass the time limit.
bool may_outlast_time_limit(const Problem& problem, const Options& options);

/// The opening comes before the relaxation under the problem's own goal, and before any other search.
bool opens_first(const Problem& problem, const Options& options, const Incumbent& incumbent);

kernels::CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent,
                             const Root* markowitz);

/// Tells the incumbent what the job has found and proven.
void take_opening(const kernels::CaseJob& job, Incumbent& incumbent);

/// After that: no more is asked for, and other searches would add little.
bool ends_the_search(const kernels::CaseJob& job, const Options& options, const Incumbent& incumbent);

} // namespace sparsefolio::search
