#pragma once

#include "host/model/problem.hpp"

namespace sparsefolio::search {

/// Where the active set starts a Markowitz solve. It need not meet the rows.
kernels::Portfolio first_guess(const model::Problem& problem);

} // namespace sparsefolio::search
