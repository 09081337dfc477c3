// Tells, from the first rows of a sheet, where its dates, names and values are.
#pragma once

#include "host/data/cells/sheet.hpp"
#include "host/data/columns/fields.hpp"

namespace sparsefolio::data {

struct Layout {
    struct Column {
        std::size_t index = 0;
        std::string asset; ///< empty in a long table
    };

    std::size_t first_row = 0; ///< of the sample
    std::size_t width = 0;
    std::optional<std::size_t> date_column;
    std::optional<std::size_t> symbol_column; ///< makes it a long table, with one value column
    std::vector<Column> values;
    Row header;
    bool in_percent = false; ///< as Kenneth French's library publishes returns
};

/// `one_of_many` says that the file is one of several, so that a lone column takes the file's name.
Layout find_layout(const Sheet& sheet, Quantity quantity, bool one_of_many);

} // namespace sparsefolio::data
