#pragma once

#include "host/data/bytes/bytes.hpp"
#include "host/data/reading.hpp"
#include "host/input/table.hpp"

namespace sparsefolio::data {

/// A file of holdings, limits, groups or exposures: its header if it has one, and the rows under that.
Table read_small_table(Bytes bytes, Reading& reading);

} // namespace sparsefolio::data
