#pragma once

#include "host/cli/arguments.hpp"

namespace sparsefolio::cli {

/// The data and the limits that the arguments name.
struct Inputs {
    data::Loaded data;
    Limits limits;
    Target units; ///< a target with only `annual` and `periods_per_year` set
};

/// Reads the files and, unless `quiet`, says on standard error what it understood.
Inputs read_inputs(Arguments& arguments, bool quiet = false);

/// Prints the warnings gathered since the last call.
void flush_warnings(data::Reading& reading);

/// The units with the first value of each target flag.
Target first_target(const Arguments& arguments, Target units);

} // namespace sparsefolio::cli
