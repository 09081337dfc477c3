// The first rows of a table, column by column: what every guess about its columns is made from.
#pragma once

#include "host/readers/columns/body.hpp"
#include "host/readers/columns/headings.hpp"
#include "host/request/history/asset_choice.hpp"

namespace sparsefolio::readers {

/// What a column was taken for. The guesses take turns, and each looks only at the columns that are still open.
enum class Role : std::uint8_t {
    open,
    values,
    date,
    symbol,
    name,
    counter,
    second_date,
    calendar,
    volume,
    other_field,
    not_asked,
    text,
    empty,
};

/// Such as "a counter of rows".
const char* describe(Role role);

struct Column {
    std::size_t index = 0;
    std::vector<double> numbers; ///< one for each row, NaN where the cell is no number
    std::size_t filled = 0;      ///< cells that do not mean "missing"
    std::size_t numeric = 0;     ///< numbers and formulas
    std::size_t whole = 0;
    Role role = Role::open;

    [[nodiscard]] bool is_text() const { return filled > 0 && numeric == 0; }
    [[nodiscard]] bool is_whole() const { return filled > 0 && whole == filled; }
    [[nodiscard]] bool has_fractions() const { return whole < numeric; }
};

/// What the user wants of a table.
struct Query {
    Quantity quantity;
    const AssetChoice& choice;
    std::string lone_asset;   ///< the name of an asset that the table itself does not name
    bool one_of_many = false; ///< the table is one of several files or sheets
};

class Survey {
public:
    Survey(const Sheet& sheet, const Query& query);

    [[nodiscard]] const Sheet& sheet() const { return sheet_; }
    [[nodiscard]] const Body& body() const { return body_; }
    [[nodiscard]] const Query& query() const { return query_; }
    [[nodiscard]] Reading& reading() const { return sheet_.reading(); }
    [[nodiscard]] bool has_header() const { return !body_.header_rows.empty(); }

    [[nodiscard]] std::size_t rows() const { return body_.rows; }
    [[nodiscard]] const Row& row(std::size_t place) const { return sheet_.sample()[body_.first_row + place]; }
    [[nodiscard]] std::string_view heading(const Column& column) const { return body_.header[column.index]; }

    [[nodiscard]] std::vector<Column>& columns() { return columns_; }
    [[nodiscard]] std::vector<Column*> open_columns();

    /// By a heading or else by its number, from 1.
    [[nodiscard]] Column* find_column(const std::string& text);

    /// Likewise, but throws InputError about `option` if there is none.
    [[nodiscard]] Column& column_named(const char* option, const std::string& text);

    /// For a message: the heading in quotes, or "column 3".
    [[nodiscard]] std::string label(const Column& column) const;
    [[nodiscard]] std::string labels(const std::vector<Column*>& columns) const;

    /// Where the header is, or else the first row.
    [[nodiscard]] std::string place() const { return sheet_.place(has_header() ? body_.header.line : row(0).line); }

    void warn(const std::string& text) const { reading().warnings.push_back(sheet_.name() + ": " + text); }

private:
    [[nodiscard]] Column measure(std::size_t index, Decimal decimal) const;

    const Sheet& sheet_;
    const Query& query_;
    Body body_;
    std::vector<Column> columns_; // by index
};

} // namespace sparsefolio::readers
