// Which columns of a table with no column of symbols are assets.
#pragma once

#include "host/readers/columns/date_cells.hpp"
#include "host/readers/columns/fields.hpp"

namespace sparsefolio::readers {

/// Gives every open column its role. Throws InputError where the evidence is mixed.
std::vector<ValueColumn> find_assets(Survey& survey, const DateCells& dates);

} // namespace sparsefolio::readers
