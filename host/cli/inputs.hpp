#pragma once

#include "host/cli/arguments.hpp"

namespace sparsefolio::cli {

/// The data and the limits that the arguments name.
struct Inputs {
    readers::Loaded data;
    request::HistoryRules rules;
    Limits limits;
    Target target; ///< with the first value of each list
    request::Tables tables;
};

/// Reads the files and, unless `quiet`, says on standard error what it understood.
Inputs read_inputs(Arguments& arguments, bool quiet = false);

/// Prints the warnings gathered since the last call.
void flush_warnings(readers::Reading& reading);

/// The target without the options that can differ from case to case.
Target fixed_part(Target target);

} // namespace sparsefolio::cli
