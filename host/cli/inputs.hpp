#pragma once

#include "host/cli/arguments.hpp"
#include "host/request/mandate/book.hpp"

namespace sparsefolio::cli {

/// The data and the limits that the arguments name.
struct Inputs {
    readers::Loaded data;
    request::HistoryRules rules;
    std::shared_ptr<request::Book> book;
    model::CaseLimits limits;
    model::Case flags; ///< with the first value of each list
};

/// Reads the files and, unless `quiet`, says on standard error what it understood.
Inputs read_inputs(Arguments& arguments, bool quiet = false);

/// Prints the warnings gathered since the last call.
void flush_warnings(readers::Reading& reading);

/// Without the options that can differ from case to case.
model::Case fixed_part(model::Case each);

} // namespace sparsefolio::cli
