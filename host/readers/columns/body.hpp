#pragma once

#include "host/readers/cells/sheet.hpp"

namespace sparsefolio::readers {

/// Where the rows of data begin in a sheet's sample, and the rows above them that head its columns.
struct Body {
    std::size_t first_row = 0;
    std::optional<std::size_t> date_column; ///< whose dates showed where they begin
    std::vector<Row> header_rows;           ///< the nearest first
    Row header;                             ///< the one that heads the dates, or else the nearest
    std::size_t width = 0;                  ///< that the header promises
    std::size_t rows = 0;                   ///< of data in the sample, without totals and notes at its end
};

Body find_body(const Sheet& sheet);

} // namespace sparsefolio::readers
