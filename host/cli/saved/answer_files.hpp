// The files that are written whole: the weights of `solve`, and orders.
#pragma once

#include "host/cli/case_list.hpp"

namespace sparsefolio::cli {

/// Refuses a path that cannot be written, or whose file would be lost, before any time is spent.
void check_orders_path(const Arguments& arguments);
void check_answer_paths(const Arguments& arguments);
void check_holdings_are_kept(const Arguments& arguments, const Limits& limits);

/// Each file is replaced whole or not at all.
void save_answer(const Arguments& arguments, const Result& result, const Limits& limits);

/// A sweep's. `for_results` passes each result on, with the index of its case.
using ResultSink = std::function<void(std::size_t, const Result&)>;
void save_orders(const std::string& path, const CaseList& cases,
                 const std::function<void(const ResultSink&)>& for_results);

} // namespace sparsefolio::cli
