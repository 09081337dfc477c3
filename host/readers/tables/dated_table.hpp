// Cells to a dated table.
#pragma once

#include "host/readers/columns/layout.hpp"
#include "host/request/history/history.hpp"

namespace sparsefolio::readers {

/// Reads the rest of a sheet as the layout describes it. Values that the rules leave unused are not checked.
DatedTable read_table(Sheet& sheet, const Layout& layout, const Query& query, const HistoryRules& rules);

} // namespace sparsefolio::readers
