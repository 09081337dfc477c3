#pragma once

#include "host/cpu/workers.hpp"
#include "host/readers/tables/cell_values.hpp"

namespace sparsefolio::readers {

/// The series of a table with a row for each date. Rows are parsed a few at a time, in strips of columns: touching
/// every series for every row would miss the cache each time, and strips can go to all cores.
class WideValues {
public:
    /// `used` says of each column whether its faults count.
    WideValues(const CellValues& cells, const std::vector<ValueColumn>& columns, const std::vector<bool>& used,
               int threads);

    /// Takes the row, and leaves an old one in its place.
    void add(Row& row);

    std::vector<Series> finish();

private:
    static constexpr std::size_t rows_at_a_time = 24;
    static constexpr std::size_t strip_width = 256;

    void store_recent_rows();
    void store_strip(std::size_t first, std::size_t last);

    const CellValues& cells_;
    const std::vector<ValueColumn>& columns_;
    std::vector<char> used_; // bits would be slow to look up for every cell
    std::vector<Series> series_;
    cpu::Workers workers_;
    std::array<Row, rows_at_a_time> recent_rows_;
    std::size_t recent_count_ = 0;
};

} // namespace sparsefolio::readers
