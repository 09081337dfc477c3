// A small table of a mandate as a front end found it: headings, and cells that are still text.
#pragma once

#include "host/request/numbers.hpp"

#include <string>
#include <vector>

namespace sparsefolio::request {

/// What a column may mean. Each has several spellings.
enum class Heading : std::uint8_t {
    asset,
    group,
    exposure,
    weight,
    min,
    max,
    min_active,
    max_active,
    required,
    lower,
    upper,
    may_buy,
    may_sell,
    buy_cost,
    sell_cost,
    min_assets,
    max_assets,
    shares,
    value,
    price,
    lot,
    cost,
    acquired,
    account,
    cash,
    date,
};

/// Whether a cell is one of those spellings.
bool is_known_heading(std::string_view cell);

struct Table {
    struct Row {
        std::string place; ///< for messages
        std::vector<std::string> cells;

        [[nodiscard]] std::string_view operator[](std::size_t column) const {
            return column < cells.size() ? std::string_view(cells[column]) : "";
        }
    };

    std::string source;
    Row header; ///< without cells if the table has none
    std::vector<Row> rows;
    Decimal decimal = Decimal::point;
    std::size_t first_column = 0; ///< those before it are empty

    [[nodiscard]] bool has_header() const { return !header.cells.empty(); }
    [[nodiscard]] std::size_t width() const;

    /// The column with the best spelling of a heading. Refuses two with the same. It passes over a column that is
    /// `taken` for something else.
    [[nodiscard]] std::optional<std::size_t> find(Heading heading, std::optional<std::size_t> taken = {}) const;

    /// The column of that heading, or else the first.
    [[nodiscard]] std::size_t labels(Heading heading) const { return find(heading).value_or(first_column); }

    [[nodiscard]] bool has_numbers(std::size_t column) const;
    [[nodiscard]] bool is_in_percent(std::size_t column) const {
        return header[column].find('%') != std::string_view::npos;
    }

    /// Nothing for a cell that means "missing". A spreadsheet's error is refused: it must not lift a limit.
    [[nodiscard]] std::optional<Number> number(const Row& row, std::size_t column) const;

    /// Yes or no in the usual spellings.
    [[nodiscard]] static bool is_yes(const Row& row, std::size_t column, bool if_blank = false);

    [[noreturn]] static void refuse_cell(const Row& row, std::size_t column, const std::string& problem);
};

} // namespace sparsefolio::request
