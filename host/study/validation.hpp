#pragma once

#include "sparsefolio/request.hpp"

namespace sparsefolio::study {

/// Throws InputError unless the options are sound, and their method can honour the limits and the target.
void validate(const Options& options, const Limits& limits, const Target& target);

} // namespace sparsefolio::study
