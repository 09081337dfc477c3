// JSON as a tree, for what is written once in a run. Results go through record.hpp.
#pragma once

#include <nlohmann/json.hpp>

namespace sparsefolio::cli {

using Json = nlohmann::ordered_json;

/// On one line. A byte that is not UTF-8, as a file's name may have, is replaced.
inline std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

} // namespace sparsefolio::cli
