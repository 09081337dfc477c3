#pragma once

#include "host/data/bytes.hpp"
#include "host/data/reading.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::data {

/// The groups that have limits, from a table of `asset,group` and one of `group,min,max`.
/// Members that are not among `assets` are left out with a warning.
std::vector<Group> read_groups(Bytes members, Bytes limits, const std::vector<std::string>& assets, Reading& reading);

} // namespace sparsefolio::data
