// From paths to one dated table: of several files, of several sheets, or with several spellings of a name.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/request/history/history.hpp"

namespace sparsefolio::readers {

/// The paths, with the tables in each folder in its place.
std::vector<std::string> files_in(const std::vector<std::string>& paths);

/// Reads files, and the files in folders, and joins them on their dates.
DatedTable read_tables(const std::vector<std::string>& paths, Quantity quantity, const HistoryRules& rules,
                       Reading& reading);

} // namespace sparsefolio::readers
