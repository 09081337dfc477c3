#pragma once

#include "host/readers/cells/sheet.hpp"

namespace sparsefolio::readers {

/// Where the header of a small table puts each of some columns.
struct NamedColumns {
    Row header;
    std::vector<std::optional<std::size_t>> places;
};

/// Looks for the row that has the most of `headings`, each a list of spellings, and at least `least` of
/// them. If there is one, moves the sheet past it.
std::optional<NamedColumns> find_named_columns(Sheet& sheet, const std::vector<std::string_view>& headings,
                                               std::size_t least);

} // namespace sparsefolio::readers
