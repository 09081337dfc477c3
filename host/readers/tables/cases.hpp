#pragma once

#include "host/model/case.hpp"
#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"

#include <functional>

namespace sparsefolio::readers {

/// Passes on each row of a table whose columns are flags that a case can vary. A blank cell leaves its flag unset.
/// An InputError from `each` gets the file and the line.
void read_cases(Bytes bytes, Reading& reading, const std::function<void(const model::Case&)>& each);

} // namespace sparsefolio::readers
