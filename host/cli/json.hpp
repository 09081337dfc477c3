// Results and targets as the JSON that scripts read, that sweeps save and that MPI ranks exchange.
#pragma once

#include "host/model/case.hpp"
#include "sparsefolio/result.hpp"

#include <nlohmann/json.hpp>

namespace sparsefolio::cli {

using Json = nlohmann::ordered_json;

Json json_of(const Result& result);
Result result_from(const Json& json);

/// Only the fields that are set, and only those that can differ from case to case.
Json json_of(const model::Case& each);
model::Case case_from(const Json& json, model::Case fixed);

/// On one line. A byte that is not UTF-8, as a file's name may have, is replaced.
std::string text_of(const Json& json);

} // namespace sparsefolio::cli
