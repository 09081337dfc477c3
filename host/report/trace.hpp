// The CSV file of `trace`.
#pragma once

#include "sparsefolio/result.hpp"

namespace sparsefolio::report {

std::string trace_heading();

/// For the case of this index, which the file numbers from one.
std::string trace_lines(std::size_t index, const Result& result);

} // namespace sparsefolio::report
