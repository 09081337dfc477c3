// On a factor model one Team takes a case from its root to a portfolio and a bound. This is its order, and what
// the host makes of it.
#pragma once

#include "host/search/bound/case_jobs.hpp"
#include "host/search/heuristics/exchange_pool.hpp"

namespace sparsefolio::search {

kernels::CaseJob opening_job(const Context& context, const Problem& problem, const Incumbent& incumbent,
                             const Root* markowitz);

/// Tells the incumbent what the job has found and proven.
void take_opening(const kernels::CaseJob& job, Incumbent& incumbent);

/// After that: no more is asked for, and other searches would add little.
bool ends_the_search(const kernels::CaseJob& job, const Options& options, const Incumbent& incumbent);

/// On a kink, portfolios that differ little in their states differ much in their merit, which misleads every search. A
/// utility has none, so whole openings of it bisect on the tilt. Each of their portfolios is then taken to the kink.
void open_along_path(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                     double first_tilt);

} // namespace sparsefolio::search
