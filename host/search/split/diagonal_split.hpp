#pragma once

#include "host/model/problem.hpp"

#include <functional>
#include <vector>

namespace sparsefolio::search {

/// sqrt(D) for a large diagonal D that leaves Q - D positive semidefinite, or nothing if there is none
/// worth having. Assets get more of it the larger their `moves` are, which are sizes. `stop` ends the search for a
/// larger one.
std::vector<double> diagonal_split(const model::Problem& problem, const kernels::ModelView& model,
                                   const std::vector<double>& moves, const std::function<bool()>& stop);

} // namespace sparsefolio::search
