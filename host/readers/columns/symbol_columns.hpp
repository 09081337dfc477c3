// Whether a table has a row for each asset and date, and which of its columns then names the asset.
#pragma once

#include "host/readers/columns/date_columns.hpp"

namespace sparsefolio::readers {

struct Symbols {
    std::size_t column = 0;

    /// Where `column` holds a permanent code, this one holds the ticker. An asset is called by its latest.
    std::optional<std::size_t> names;
};

/// Gives those columns their roles.
std::optional<Symbols> find_symbols(Survey& survey, const DateCells& dates);

/// The sample may be too short to tell: it has columns that could each name the asset, or too few dates.
bool needs_more_rows(Survey& survey);

} // namespace sparsefolio::readers
