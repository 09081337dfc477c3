// Which of the columns that a table has for one asset holds its price or its return.
#pragma once

#include "host/readers/columns/survey.hpp"

namespace sparsefolio::readers {

/// A column of values that is to be read.
struct ValueColumn {
    std::size_t index = 0;
    std::string asset;                      ///< empty where a column of symbols names it
    std::optional<std::size_t> plain_close; ///< for an asset of a long table that turns out to have no adjusted close
    Field field = Field::unknown;
    bool signed_prices = false;
};

/// A column, with the asset and the field that the table gives it.
struct Slot {
    Column* column;
    std::string asset;
    std::string field;
};

/// Takes one column for each asset: the one that `column` names, or the best by its heading, or else by its numbers.
/// `rows` are places in the sample that belong to one asset, oldest first. Throws InputError if nothing settles it.
std::vector<ValueColumn> choose_fields(Survey& survey, const std::vector<Slot>& slots,
                                       const std::vector<std::size_t>& rows);

/// The numbers of some columns in those rows.
std::vector<std::vector<double>> numbers_of(const std::vector<Column*>& columns, const std::vector<std::size_t>& rows);

} // namespace sparsefolio::readers
