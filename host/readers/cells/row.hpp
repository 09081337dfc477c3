#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace sparsefolio::readers {

/// The cells of one line, unquoted and trimmed. Cells past the end read as empty.
struct Row {
    struct Cell {
        std::uint32_t start = 0;
        std::uint32_t length = 0;
    };

    long line = 0;
    std::string text;
    std::vector<Cell> cells;
    bool after_blank = false; ///< an empty line came before it

    [[nodiscard]] std::size_t size() const { return cells.size(); }

    [[gnu::always_inline]] std::string_view operator[](std::size_t column) const {
        return column < cells.size() ? std::string_view(text.data() + cells[column].start, cells[column].length) : "";
    }

    /// The size without the empty cells at the end.
    [[nodiscard]] std::size_t extent() const {
        std::size_t count = cells.size();
        while (count > 0 && cells[count - 1].length == 0) { --count; }
        return count;
    }

    void append(std::string_view cell) {
        cells.push_back({static_cast<std::uint32_t>(text.size()), static_cast<std::uint32_t>(cell.size())});
        text += cell;
    }
};

/// Delimited text or a worksheet.
class RowSource {
public:
    RowSource() = default;
    RowSource(const RowSource&) = delete;
    RowSource& operator=(const RowSource&) = delete;
    virtual ~RowSource() = default;

    /// Overwrites `row`, or returns false at the end.
    virtual bool next(Row& row) = 0;

    /// A space for runs of white space, and zero for a worksheet.
    [[nodiscard]] virtual char delimiter() const = 0;
};

} // namespace sparsefolio::readers
