// Text to cells.
#pragma once

#include "host/data/row.hpp"
#include "host/data/text.hpp"

namespace sparsefolio::data {

/// Lines of cells between commas, semicolons, tabs, bars or spaces, whichever the first lines show.
std::unique_ptr<RowSource> delimited_rows(Text text);

} // namespace sparsefolio::data
