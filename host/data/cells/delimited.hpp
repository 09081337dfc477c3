// Text to cells.
#pragma once

#include "host/data/bytes/text.hpp"
#include "host/data/cells/row.hpp"

namespace sparsefolio::data {

/// Lines of cells between commas, semicolons, tabs, bars or spaces, whichever the first lines show.
std::unique_ptr<RowSource> delimited_rows(Text text);

} // namespace sparsefolio::data
