// Results as people read them.
#pragma once

#include "host/model/case.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::cli {

/// With a benchmark the summary speaks of excess return and tracking error.
std::string summary(const Result& result, const Target& target, const Limits& limits, const std::string& benchmark);

std::string progress_line(const Progress& progress, const Target& target);

std::string sweep_heading(bool out_of_sample);
std::string sweep_line(std::size_t index, const model::Case& each, const Result& result);

} // namespace sparsefolio::cli
