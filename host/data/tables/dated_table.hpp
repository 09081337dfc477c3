// Cells to a dated table.
#pragma once

#include "host/data/columns/layout.hpp"
#include "host/input/history.hpp"

namespace sparsefolio::data {

/// Reads the rest of a sheet as the layout describes it. Values that the rules leave unused are not checked.
DatedTable read_table(Sheet& sheet, const Layout& layout, const Question& question, const HistoryRules& rules);

} // namespace sparsefolio::data
