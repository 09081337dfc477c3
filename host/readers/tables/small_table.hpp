#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"
#include "host/request/mandate/table.hpp"

namespace sparsefolio::readers {

/// A file of holdings, limits, groups or exposures: its header if it has one, and the rows under that.
/// `prepare` is given it once, with its first rows. If that gives it accounts, the other rows go to those.
Table read_small_table(Bytes bytes, Reading& reading, const std::function<void(Table&)>& prepare);

/// Adds the rows of another file, which must have the same headings.
void append_table(Table& table, Table more);

} // namespace sparsefolio::readers
