#pragma once

#include "host/cli/inputs.hpp"

namespace sparsefolio::cli {

/// Refuses a path that cannot be written, or that holds an input other than the holdings, before any time is spent.
void check_weights_path(const Arguments& arguments);

/// asset,weight and, with holdings, held,trade. The file is replaced whole or not at all.
void save_weights(const std::string& path, const Result& result, const Limits& limits);

} // namespace sparsefolio::cli
