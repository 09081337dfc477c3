#pragma once

#include "host/readers/cells/row.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

/// Where and how each row gives its date.
struct DateCells {
    enum class Form : std::uint8_t {
        none,     ///< the rows are in order, oldest first
        written,  ///< a date, and perhaps a second column with the time of day
        numeric,  ///< likewise, but it may be a plain number
        months,   ///< a year, a month and perhaps a day
        quarters, ///< a year and a quarter
        ordinal,  ///< a number, perhaps after some letters, that orders the rows and is no date
    };

    Form form = Form::none;
    std::vector<std::size_t> columns;

    [[nodiscard]] std::size_t first_column() const { return columns.empty() ? 0 : columns.front(); }

    /// The cells as one text, which may be kept in `room`.
    [[nodiscard]] std::string_view text(const Row& row, std::string& room) const {
        return columns.size() <= 1 || row[columns.front()].empty() ? row[first_column()] : joined(row, room);
    }

    /// An ordinal comes back as that many seconds into the first day of 1970.
    [[nodiscard]] std::optional<WrittenDate> parse(std::string_view text) const;

private:
    [[nodiscard]] std::string_view joined(const Row& row, std::string& room) const;
};

/// A time of day such as 93000 or 1600.
std::string with_colons(std::string_view digits);

} // namespace sparsefolio::readers
