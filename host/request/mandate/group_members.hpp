#pragma once

#include "host/request/mandate/asset_tables.hpp"

namespace sparsefolio::request {

/// Gives `groups` their assets, from a table of asset,group, with any number of further columns of groups, or from one
/// with a column of yes or no for each group. Warns of whatever may have escaped a limit.
void add_members(const Table& members, const Table& limits, const Universe& universe, std::vector<Group>& groups,
                 Notes& notes);

} // namespace sparsefolio::request
