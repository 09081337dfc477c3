// Text to cells.
#pragma once

#include "host/readers/bytes/text.hpp"
#include "host/readers/cells/row.hpp"

namespace sparsefolio::readers {

/// Lines of cells between commas, semicolons, tabs, bars or spaces, whichever the first lines show.
std::unique_ptr<RowSource> delimited_rows(Text text);

} // namespace sparsefolio::readers
