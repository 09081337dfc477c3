// Cells to a dated table.
#pragma once

#include "host/data/bytes/bytes.hpp"
#include "host/data/columns/fields.hpp"

namespace sparsefolio::data {

struct TableRequest {
    Quantity quantity = Quantity::prices;
    bool percent = false;
    bool one_of_many = false;
};

DatedTable read_table(Bytes bytes, Reading& reading, TableRequest request);

/// Reads files, and the files in folders, and joins them on their dates.
DatedTable read_tables(const std::vector<std::string>& paths, Reading& reading, TableRequest request);

/// Names that differ only in letter case become one asset, under the commoner spelling, unless they share a date.
void join_spellings(DatedTable& table, Reading& reading);

/// Refuses a table of more numbers than the limit.
void check_table_size(const std::string& name, std::size_t assets, std::size_t rows);

} // namespace sparsefolio::data
