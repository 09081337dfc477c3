// Cells that positions and quotes both have.
#pragma once

#include "host/request/mandate/table.hpp"
#include "host/request/text/dates.hpp"
#include "host/request/text/notes.hpp"

namespace sparsefolio::request {

using Day = std::chrono::sys_days;

/// Nothing for a blank, or with no column. Both refuse a percentage.
std::optional<double> amount(const Table& table, const Table::Row& row, Table::Column column);
std::optional<double> above_zero(const Table& table, const Table::Row& row, Table::Column column, const char* noun);

/// A column of days, in which a row may have none.
std::vector<std::optional<Day>> days_in(const Table& table, Table::Column column, DateOrder order);

/// For a row that has no day. Brokers write such words as "Various", which are no fault unless the day `is_needed`.
void check_undated(const Table::Row& row, Table::Column column, bool is_needed, Notes& notes);

} // namespace sparsefolio::request
