// From a file to the sheets in it that hold tables.
#pragma once

#include "host/readers/cells/sheet.hpp"
#include "host/readers/cells/workbook.hpp"

namespace sparsefolio::readers {

/// The sheet that `reading` names, or else those that hold a table, in the workbook's order. There is at least one.
std::vector<Worksheet> sheets_with_tables(Bytes bytes, Reading& reading);

/// Opens one of them, and warns that any others are left unread.
Sheet open_only(const std::vector<Worksheet>& sheets, std::size_t chosen, const std::string& file, Reading& reading);

/// The text of a file, or the first table of a workbook.
Sheet first_sheet(Bytes bytes, Reading& reading);

} // namespace sparsefolio::readers
