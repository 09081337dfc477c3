#pragma once

#include "host/request/history/timeline.hpp"
#include "host/request/text/notes.hpp"

namespace sparsefolio::request {

/// Exchanges end a month or a week on different days. Where neighbours among `rows` are such ends, with no asset in
/// both, the later takes the values of the earlier, which leaves `rows`. Daily data is never touched.
void join_period_ends(DatedTable& table, std::vector<std::size_t>& rows, Notes& notes);

} // namespace sparsefolio::request
