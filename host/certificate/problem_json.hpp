#pragma once

#include "host/certificate/json_line.hpp"
#include "host/model/statement.hpp"

namespace sparsefolio::certificate {

/// As docs/certificates.md has it.
void add_problem(JsonObject& object, const model::Statement& statement);

/// At most this long.
double most_problem_bytes(const model::Statement& statement);

} // namespace sparsefolio::certificate
