// How a header pairs assets with fields. Each function gives nothing if the header does not do it that way.
#pragma once

#include "host/readers/columns/date_cells.hpp"
#include "host/readers/columns/fields.hpp"

namespace sparsefolio::readers {

/// Of several header rows, the one most like names: with no blank or repeat, and if possible labelled as tickers.
const Row& name_row(const Survey& survey, const std::vector<Column*>& columns);

/// One header row has the assets and another the fields.
std::vector<Slot> slots_in_two_rows(const Survey& survey, const std::vector<Column*>& columns);

/// Headings such as "AAPL.Close". One that does not split is a slot with no field.
std::vector<Slot> slots_in_joint_headings(const Survey& survey, const std::vector<Column*>& columns);

/// The headings are the fields of an asset that the table does not name.
std::vector<Slot> slots_of_one_asset(const Survey& survey, const std::vector<Column*>& columns);

/// Each block has its own dates, and is named by a title or by the headings of its values. Throws InputError if not.
std::vector<Slot> slots_in_blocks(Survey& survey, const std::vector<DateCells>& blocks);

} // namespace sparsefolio::readers
