#pragma once

#include "host/readers/cells/sheet.hpp"
#include "host/readers/tables/matrices.hpp"

namespace sparsefolio::readers {

/// A square matrix of which each row has one number more, or one less, than the row before. The other side comes back
/// as zeros. Nothing if the sheet holds no such rows, and it is then left as it was.
std::optional<LabelledMatrix> read_triangle(Sheet& sheet);

} // namespace sparsefolio::readers
