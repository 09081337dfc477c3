// From a request and its tables to the solver's limits, but for the holdings.
#pragma once

#include "host/request/mandate/tables.hpp"

namespace sparsefolio::request {

/// `prices` are the data's last, by asset.
Limits read_limits(const Request& request, Tables& tables, const Universe& universe, std::span<const double> prices,
                   Notes& notes);

/// Replaces only what these tables give.
void read_tables(const Request& request, Tables& tables, const Universe& universe, std::span<const double> prices,
                 Limits& limits, Notes& notes);

} // namespace sparsefolio::request
