// What `solve` saves: the weights, and an account's orders.
#pragma once

#include "host/cli/inputs.hpp"

namespace sparsefolio::cli {

/// Refuses a path that cannot be written, or whose file would be lost, before any time is spent.
void check_answer_paths(const Arguments& arguments);
void check_holdings_are_kept(const Arguments& arguments, const Limits& limits);

/// Each file is replaced whole or not at all.
void save_answer(const Arguments& arguments, const Result& result, const Limits& limits);

} // namespace sparsefolio::cli
