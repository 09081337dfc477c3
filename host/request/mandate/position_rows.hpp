// The rows of a table of holdings or of an index, sorted into assets, cash, totals and names that the data lacks.
#pragma once

#include "host/request/mandate/position_columns.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::request {

/// Weights may also be one row under the assets' names.
void turn_upright(Table& table, const Universe& universe);

/// All rows of one asset have about the same price. `first` is that of its first row, or zero, and is then set.
void check_price(const Table& table, const Table::Row& row, Table::Column column, double& first);

/// Whether a name is in one of some lists such as "A,B".
bool is_listed(std::string_view name, const std::vector<std::string>& lists);

enum class RowKind : std::uint8_t { asset, cash, ignored, stranger };

/// Calls `read` for each row but the totals of `column`, as Table::for_rows does. The asset is set for that kind alone.
void for_positions(const Table& table, std::size_t column, const Universe& universe,
                   const std::vector<std::string>& ignored, Notes& notes,
                   const std::function<void(const Table::Row&, RowKind, std::size_t asset)>& read);

/// For holdings or a start, whose weights are settled. Without the rows that are `ignored`, they are shares of what is
/// left.
std::vector<Holding> read_weights(const Table& table, const Universe& universe, const std::vector<std::string>& ignored,
                                  Notes& notes);

/// Likewise, or from values. It leaves out the members that the data lacks, unless they are much of it.
std::vector<Holding> read_index(const Table& table, const Universe& universe, const std::vector<std::string>& ignored,
                                Notes& notes);

inline constexpr const char* for_unknown_holdings =
    "; `exclude` sells it, and `ignore` leaves it aside. If it is cash, call it so";

} // namespace sparsefolio::request
