// Which columns of a table of positions hold what. Headings propose, and the numbers check them or stand in for them.
#pragma once

#include "host/request/mandate/universe.hpp"

#include <span>

namespace sparsefolio::request {

/// Settles the shares, price and value, which multiply out, and the side. `prices` are the latest that the data has, by
/// asset, and NaN or missing where it has none.
void settle_amounts(Table& table, const Universe& universe, std::span<const double> prices, bool in_money = false);

/// Settles the weights, which add up. If they do so to 100, their heading gains a percent sign.
void settle_weights(Table& table, const Universe& universe, Notes& notes);

/// The columns that pass a test; or the one that the user has named for this heading, or none.
std::vector<std::size_t> columns_for(const Table& table, Heading heading, const std::function<bool(std::size_t)>& test);

/// Whether a cell is a date that is no number.
bool is_day(std::string_view cell);

/// Whether two amounts are the same, but for the rounding of figures of this size.
bool agree(double first, double second, double size);

/// Minus one for a row that its side calls short, and otherwise one.
double sign_of(const Table::Row& row, Table::Column side);

/// Whether shares times price is the value, but for rounding.
bool multiplies_out(double shares, double price, double value);

/// By row: it is no asset, and its figure is the sum of those above it, below it, or since the last such row.
/// Weights add up to `whole`.
std::vector<bool> find_totals(const Table& table, std::size_t column, const Universe& universe,
                              std::optional<double> whole);

} // namespace sparsefolio::request
