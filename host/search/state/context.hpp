#pragma once

#include "host/cpu/covariance_cache.hpp"
#include "host/model/problem.hpp"
#include "host/search/state/stopwatch.hpp"

namespace sparsefolio::search {

using kernels::Portfolio;
using model::Problem;

/// What the search of one case works with.
struct Context {
    const Options& options;
    cpu::CovarianceCache& covariance;
    cpu::Workers& workers;
    kernels::Executor& executor;
    const Stopwatch& clock;
};

/// The default method goes on until its answer is proven, or near enough, or the time limit comes.
inline bool is_open_ended(const Options& options) {
    return options.prove || options.gap || options.absolute_gap ||
           (options.time_limit && !options.stop_early && !options.local_searches);
}

/// The user has asked for more than the usual work, so an answer that is only near enough does not end the search.
inline bool wants_more(const Options& options) {
    return is_open_ended(options) || options.effort > 1 || options.local_searches;
}

/// For a solve on the side, which must end and show no progress. What it finds is also found with the user's options.
inline Options with_usual_work(Options options) {
    options.progress = nullptr;
    options.prove = options.explain = options.certify = options.trace = false;
    options.gap = options.absolute_gap = {};
    options.stop_early = true;
    return options;
}

} // namespace sparsefolio::search
