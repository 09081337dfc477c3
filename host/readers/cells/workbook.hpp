// An xlsx workbook to cells.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/cells/row.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

inline bool is_zip(const Bytes& bytes) { return bytes.head().starts_with("PK\x03\x04"); }

struct Worksheet {
    std::string title;
    bool hidden = false;

    /// From the first, each time. Dates come as ISO text, and percentages with their sign.
    std::function<std::unique_ptr<RowSource>()> rows;
};

/// There is at least one.
std::vector<Worksheet> worksheets(Bytes bytes, const Reading& reading);

} // namespace sparsefolio::readers
