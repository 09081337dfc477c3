// The files that are written whole: the weights of `solve`, and orders.
#pragma once

#include "host/cli/case_list.hpp"

namespace sparsefolio::cli {

/// Refuses a path that cannot be written, or whose file would be lost, before any time is spent.
void check_orders_path(const Arguments& arguments);
void check_answer_paths(const Arguments& arguments);
void check_holdings_are_kept(const Arguments& arguments, const Limits& limits);

/// Of a name that promises another format, and of tickers that a spreadsheet would change.
void warn_of_saved_files(const Arguments& arguments, const Market& market);

/// Each file is replaced whole or not at all.
void save_answer(const Arguments& arguments, const Result& result, const Limits& limits);

/// The lines of one case in a sweep's orders, and the file that `write_lines` fills with all of them.
std::string order_lines(std::size_t index, const model::Case& each, const Orders& orders);
void save_orders(const std::string& path, const std::function<void(std::ostream&)>& write_lines);

} // namespace sparsefolio::cli
