#pragma once

#include "host/cpu/covariance_cache.hpp"
#include "host/model/problem.hpp"

namespace sparsefolio::search {

using kernels::Portfolio;
using model::Problem;

/// What the search of one case works with.
struct Context {
    const Options& options;
    cpu::CovarianceCache& covariance;
    cpu::Workers& workers;
    kernels::Executor& executor;
};

} // namespace sparsefolio::search
