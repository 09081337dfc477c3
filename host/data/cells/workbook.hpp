// An xlsx workbook to cells.
#pragma once

#include "host/data/bytes/bytes.hpp"
#include "host/data/cells/row.hpp"
#include "host/data/reading.hpp"

namespace sparsefolio::data {

inline bool is_zip(const Bytes& bytes) { return bytes.head().starts_with("PK\x03\x04"); }

/// The rows of the sheet that `reading` names, or of the first that holds a table. Dates come as ISO text.
std::unique_ptr<RowSource> workbook_rows(Bytes bytes, Reading& reading);

} // namespace sparsefolio::data
