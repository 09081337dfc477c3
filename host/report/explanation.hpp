#pragma once

#include "sparsefolio/result.hpp"

namespace sparsefolio::report {

/// The long lists are cut short, and the JSON has them whole.
std::string explanation_text(const Explanation& explanation, double variance);

} // namespace sparsefolio::report
