// Tells, from the first rows of a sheet, where its dates, names and values are. The other files of this folder each
// make one of the guesses.
#pragma once

#include "host/readers/columns/fields.hpp"
#include "host/readers/columns/symbol_columns.hpp"

namespace sparsefolio::readers {

struct Layout {
    /// Columns of values that share their dates.
    struct Block {
        DateCells dates;
        std::vector<ValueColumn> values;
    };

    std::vector<Block> blocks;      ///< one, unless assets have dates of their own
    std::optional<Symbols> symbols; ///< makes it a long table, with one column of values
    bool fills_dates_down = false;  ///< a long table may write a date, or a symbol, once for a run of rows
    bool fills_symbols_down = false;
    bool in_percent = false;   ///< as Kenneth French's library publishes returns
    std::size_t first_row = 0; ///< of the sample
    std::size_t width = 0;
    Row header;
    std::vector<std::string> unread; ///< assets that were not asked for
    std::vector<ColumnUse> uses;

    [[nodiscard]] std::size_t count_values() const;
};

/// It may lengthen the sheet's sample. Throws InputError if the evidence is mixed, naming the option that settles it.
Layout find_layout(Sheet& sheet, const Query& query);

} // namespace sparsefolio::readers
