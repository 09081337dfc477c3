// The paths of the files that are written whole, and the weights of `solve`.
#pragma once

#include "host/cli/case_list.hpp"

namespace sparsefolio::cli {

/// Refuses a path that cannot be written, or whose file would be lost, before any time is spent.
void check_answer_paths(const Arguments& arguments);
void check_holdings_are_kept(const Arguments& arguments, const Limits& limits);

/// Of a name that promises another format, and of tickers that a spreadsheet would change.
void warn_of_saved_files(const Arguments& arguments, const Market& market);

bool is_input(const std::string& path, const Arguments& arguments, const std::string& option);

void save_weights(const Arguments& arguments, const Result& result, const Limits& limits);

} // namespace sparsefolio::cli
