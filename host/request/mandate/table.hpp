// A small table of a mandate as a front end found it: headings, and cells that are still text.
#pragma once

#include "host/request/text/numbers.hpp"
#include "sparsefolio/error.hpp"

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace sparsefolio::request {

/// What a column may mean. Each has a name, and several spellings.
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
    total_cost,
    acquired,
    side,
    account,
    cash,
    date,
    impact,
    borrow_cost,
    min_trade,
    max_trade,
    min_lot,
    penalty,
    identical,
    lot_id,
    rebalanced,
    format,
    // No heading is known for these. The cells tell, or the user.
    currency,
    gain,
    summary,
    action,
};

std::string_view name_of(Heading heading);

/// Whether a heading in one of several languages has a part that suggests this meaning. The numbers must bear it out.
bool suggests(std::string_view cell, Heading heading);

/// Whether a cell is one of those spellings.
bool is_known_heading(std::string_view cell);

/// Its message has a line for each row, and no other control character.
class RowErrors : public InputError {
public:
    using InputError::InputError;
};

class AccountRows;

struct Table {
    /// For messages. The rows of a file share its name.
    struct Place {
        std::shared_ptr<const std::string> source;
        std::string within; ///< such as ", line 7"

        [[nodiscard]] std::string text() const { return (source ? *source : "") + within; }
    };

    struct Row {
        Place place;
        std::vector<std::string> cells;
        std::size_t likely_asset = 0; ///< of the universe, which spares a search for its name

        [[nodiscard]] std::string_view operator[](std::size_t column) const {
            return column < cells.size() ? std::string_view(cells[column]) : "";
        }
        [[nodiscard]] std::size_t filled() const;
    };
    using Column = std::optional<std::size_t>;

    std::string source;
    Row header; ///< without cells if the table has none
    std::vector<Row> rows;
    Decimal decimal = Decimal::point;
    std::size_t first_column = 0; ///< those before it are empty

    /// The text above each file's or each section's rows.
    struct Title {
        std::size_t first_row = 0;
        std::string text;
        std::string file; ///< its name, or empty for a section after a file's first
    };
    std::vector<Title> titles;

    std::string option;                ///< that gave it
    std::map<Heading, Column> settled; ///< by the user or by a check, whatever the headings say

    /// With a column of accounts. If several are in use, `rows` has one row for each asset.
    std::shared_ptr<AccountRows> accounts;

    // What reading it came to, for `inspect`.
    mutable std::map<std::size_t, std::string> uses; ///< by column
    mutable std::vector<std::string> remarks;

    [[nodiscard]] bool has_header() const { return !header.cells.empty(); }
    [[nodiscard]] std::size_t width() const;

    /// The column that is settled, or else has the best spelling of a heading. Refuses two with the same. It passes
    /// over a column that is `taken` for something else.
    [[nodiscard]] Column find(Heading heading, Column taken = {}) const;

    /// Likewise, for one that is going to be read.
    [[nodiscard]] Column take(Heading heading, Column taken = {}) const;

    /// The column of that heading, or else the first.
    [[nodiscard]] std::size_t labels(Heading heading) const { return find(heading).value_or(first_column); }

    /// A column after all the others, which is settled for this heading. Its cells are blank.
    std::size_t add_column(Heading heading);

    /// Follows `role=column`, where the column is a heading, a number from 1, or none.
    void settle(std::string_view role, std::string_view column);

    /// For a message: the heading in quotes or "column 3"; and the flag that would name a column.
    [[nodiscard]] std::string label(std::size_t column) const;
    [[nodiscard]] std::string flag_for(Heading heading) const;

    [[nodiscard]] bool has_numbers(std::size_t column) const;
    [[nodiscard]] bool is_in_percent(std::size_t column) const {
        return header[column].find('%') != std::string_view::npos;
    }

    /// Nothing for a cell that means "missing". A spreadsheet's error is refused: it must not lift a limit.
    [[nodiscard]] std::optional<Number> number(const Row& row, std::size_t column) const;

    /// A fraction, for which a heading's percent sign counts as the cell's.
    [[nodiscard]] std::optional<double> share(const Row& row, Column column) const;

    /// For a check: NaN for whatever is no number.
    [[nodiscard]] double figure(const Row& row, Column column) const;

    /// Yes or no in the usual spellings.
    [[nodiscard]] static bool is_yes(const Row& row, std::size_t column, bool if_blank = false);

    [[noreturn]] static void refuse_cell(const Row& row, std::size_t column, const std::string& problem);

    /// Calls `read` for each row, and then refuses all of those that it refused, up to a screenful.
    void for_rows(const std::function<void(const Row&)>& read) const;
};

} // namespace sparsefolio::request
