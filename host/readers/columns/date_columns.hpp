// Which columns of a table give its dates.
#pragma once

#include "host/readers/columns/date_cells.hpp"
#include "host/readers/columns/survey.hpp"

namespace sparsefolio::readers {

/// One entry, or one for each block of columns that has dates of its own, from left to right.
/// Gives their roles to those columns, and to any other dates.
std::vector<DateCells> find_dates(Survey& survey);

/// For each row of the sample. One with no date that can be read has that of the row above. Empty if there are none.
std::vector<Instant> times_of(const Survey& survey, const DateCells& dates);

/// For each row, a number that is the same where the cell is, in any letter case. A blank goes with the row above.
std::vector<std::size_t> codes_of(const Survey& survey, const DateCells& cells);
std::vector<std::size_t> codes_of(const Survey& survey, const Column& column);

/// How many differ.
inline std::size_t count_codes(const std::vector<std::size_t>& codes) { return std::ranges::max(codes) + 1; }

} // namespace sparsefolio::readers
