// What the lots of a statement cost, and when. A heading proposes, and the numbers decide.
#pragma once

#include "host/request/mandate/universe.hpp"

namespace sparsefolio::request {

/// Where a lot's cost is.
struct CostColumn {
    std::size_t column = 0;
    bool is_total = false; ///< for the whole lot, and not for one share
};

/// A row with its lot's shares and price.
struct PricedLot {
    const Table::Row* row = nullptr;
    double shares = 0;
    double price = 0;
};

/// Nothing if no heading suggests a cost. Refuses a cost that the prices or the stated gains contradict.
std::optional<CostColumn> settle_cost(const Table& table, std::span<const PricedLot> lots, Notes& notes);

/// The column of the days on which the lots were acquired, if there is one.
Table::Column settle_acquired(const Table& table);

} // namespace sparsefolio::request
