// Results as people read them. A message keeps its options between backticks, for the front end to spell.
#pragma once

#include "host/model/case.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::report {

/// With a benchmark, which is the name of a column or is in the limits, it speaks of excess return and tracking error.
std::string summary(const Result& result, const Target& target, const Limits& limits, const std::string& benchmark);

/// For a portfolio with no bound or a gap over 10%: that in words, and what to try. Otherwise empty.
std::string advice_on_gap(const Result& result);

std::string progress_line(const Progress& progress, const Target& target);

std::string sweep_heading(bool out_of_sample);
std::string sweep_line(std::size_t index, const model::Case& each, const Result& result);

/// `share` of `width` cells, filled with blocks.
std::string bar(double share, int width);

} // namespace sparsefolio::report
