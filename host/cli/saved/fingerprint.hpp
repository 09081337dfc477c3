#pragma once

#include "host/cli/case_list.hpp"

namespace sparsefolio::cli {

/// Tells runs apart whose results could differ. Threads and the device are left out, so that a sweep can
/// be resumed on another machine.
std::string fingerprint(const Inputs& inputs, const request::Request& request);

/// The oldest format of the results file that can hold this run, so that most files open in most releases.
int oldest_format(const Inputs& inputs, const request::Request& request, const CaseList& cases);

} // namespace sparsefolio::cli
