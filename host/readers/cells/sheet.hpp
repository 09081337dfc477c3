#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/cells/row.hpp"
#include "host/readers/reading.hpp"

#include "host/request/text/words.hpp"

#include <deque>

namespace sparsefolio::readers {

/// The rows of any file that have content, with a look at the first of them, from which the readers
/// above tell the layout. It knows the file's decimal mark, and where to point in a message.
class Sheet {
public:
    /// `file_size` is given for text that can be read again under `name`.
    Sheet(std::string name, std::unique_ptr<RowSource> rows, Reading& reading, std::uint64_t file_size = 0);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] Reading& reading() const { return reading_; }
    [[nodiscard]] bool is_worksheet() const { return source_->delimiter() == 0; }

    /// The rows ahead. At first there is at least one.
    [[nodiscard]] const std::deque<Row>& sample() const { return ahead_; }
    void skip(std::size_t rows) { ahead_.erase(ahead_.begin(), ahead_.begin() + static_cast<std::ptrdiff_t>(rows)); }
    bool next(Row& row);

    /// Makes the sample longer, within these sizes. Returns whether there were more rows.
    bool look_ahead(std::size_t most_rows, std::size_t most_cells);

    /// Whether a quick count shows it, before any memory is spent on rows of `width` cells. A pipe cannot be counted.
    [[nodiscard]] bool has_more_rows_than(std::size_t limit, std::size_t width) const;

    /// The columns before this are empty throughout the sample.
    [[nodiscard]] std::size_t first_column() const { return first_column_; }

    /// Settles the decimal mark from these columns of the sample. Call it before number().
    void settle_decimal(const std::vector<std::size_t>& columns);

    [[nodiscard]] Decimal decimal() const { return decimal_; }

    /// Refuses a cell that is not a number.
    [[nodiscard]] Number number(const Row& row, std::size_t column) const {
        const std::optional<Number> parsed = parse_number(row[column], decimal_);
        if (!parsed) { refuse_number(row, column); }
        return *parsed;
    }

    /// Likewise, but a cell that means "missing" gives nothing.
    [[nodiscard]] std::optional<Number> optional_number(const Row& row, std::size_t column) const;

    /// Likewise, but a spreadsheet's error is refused: it must not lift a limit.
    [[nodiscard]] std::optional<Number> optional_setting(const Row& row, std::size_t column) const {
        return is_error_text(row[column]) ? number(row, column) : optional_number(row, column);
    }

    /// A quick look that may give NaN for a cell that is a number.
    [[nodiscard, gnu::always_inline]] double plain_number(const Row& row, std::size_t column) const {
        return short_decimal(row[column], decimal_ == Decimal::comma ? ',' : '.');
    }

    [[noreturn]] void refuse_cell(const Row& row, std::size_t column, const std::string& problem) const;
    [[nodiscard]] std::string place(long line) const { return name_ + within(line); }
    [[nodiscard]] std::string within(long line) const;

private:
    bool read(Row& row);
    [[noreturn]] void refuse_number(const Row& row, std::size_t column) const;

    std::string name_;
    Reading& reading_;
    std::unique_ptr<RowSource> source_;
    std::uint64_t file_size_;
    std::deque<Row> ahead_;
    std::size_t first_column_ = max_columns;
    Decimal decimal_ = Decimal::point;
};

} // namespace sparsefolio::readers
