#pragma once

#include "host/formulation/program.hpp"
#include "host/model/statement.hpp"

namespace sparsefolio::formulation {

/// The statement for a general solver: a binary for each state that needs one, and a variable for each factor. Its
/// objective is no ratio.
Program formulate(const model::Statement& statement);

} // namespace sparsefolio::formulation
