// A broker's statement, taken to one row for each lot in one currency. What does not add up is refused.
#pragma once

#include "host/request/mandate/universe.hpp"

namespace sparsefolio::request {

/// Before the market is known: sections whose titles name accounts become a column of those.
void name_accounts_by_titles(Table& table);

/// If no row names an asset, those of each file get the one that its title or its name has.
void name_assets_by_titles(Table& table, const Universe& universe);

/// Gives the lots under a position its asset, and any date that stands in the place of that.
void name_lots(Table& table, const Universe& universe);

/// Once the amounts are settled: refuses a list of trades, drops the rows that add up their lots, and settles the
/// values that are in one currency. Those are the `named_value`, if the user has named one. Returns whether some have
/// been converted.
bool reconcile(Table& table, const Universe& universe, Table::Column named_value, Notes& notes);

} // namespace sparsefolio::request
