#pragma once

#include "host/cli/arguments.hpp"
#include "host/cli/terminal.hpp"

namespace sparsefolio::cli {

Exit run_solve(Arguments& arguments);
Exit run_sweep(Arguments& arguments);
Exit run_inspect(Arguments& arguments);
Exit run_devices(const Arguments& arguments);
Exit run_generate(const Arguments& arguments);

/// Prints the exception in flight, and gives its exit code.
Exit report_exception();

} // namespace sparsefolio::cli
