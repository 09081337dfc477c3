#pragma once

#include "host/readers/cells/sheet.hpp"
#include "host/readers/tables/matrices.hpp"

namespace sparsefolio::readers {

/// A matrix with a line for each entry: two labels, a number and perhaps a date, of which the latest is taken. What is
/// not listed is zero, or in a square matrix its mirror image. Nothing if the sheet is not of that form.
std::optional<LabelledMatrix> read_long_matrix(Sheet& sheet, bool is_square);

} // namespace sparsefolio::readers
