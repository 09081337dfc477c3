#pragma once

#include "host/data/cells/sheet.hpp"

namespace sparsefolio::data {

/// Where the rows of data begin in a sheet's sample, under its titles and headings.
struct Body {
    std::size_t first_row = 0;
    std::optional<std::size_t> date_column;
};

Body find_body(const Sheet& sheet);

} // namespace sparsefolio::data
