#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"
#include "sparsefolio/request.hpp"

#include <functional>

namespace sparsefolio::readers {

/// Passes on each row of a table whose columns are target flags. A blank cell leaves its flag unset.
/// An InputError from `each` gets the file and the line.
void read_cases(Bytes bytes, Reading& reading, const std::function<void(const Target&)>& each);

} // namespace sparsefolio::readers
