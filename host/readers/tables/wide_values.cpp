#include "host/readers/tables/wide_values.hpp"

namespace sparsefolio::readers {

WideValues::WideValues(const CellValues& cells, const std::vector<ValueColumn>& columns, const std::vector<bool>& used,
                       int threads)
    : cells_(cells), columns_(columns), used_(used.begin(), used.end()),
      workers_(columns.size() > strip_width ? threads : 1) {
    for (const ValueColumn& column : columns) { series_.push_back({column.asset, {}}); }
}

void WideValues::add(Row& row) {
    std::swap(row, recent_rows_.at(recent_count_++));
    if (recent_count_ == recent_rows_.size()) { store_recent_rows(); }
}

std::vector<Series> WideValues::finish() {
    store_recent_rows();
    return std::move(series_);
}

void WideValues::store_recent_rows() {
    const std::size_t width = recent_count_ > 0 ? columns_.size() : 0;
    // Failures are kept by strip, so that the same one is always reported.
    std::vector<std::exception_ptr> failures((width + strip_width - 1) / strip_width);
    workers_.for_each(static_cast<int>(failures.size()), [&](int task, int) {
        try {
            store_strip(task * strip_width, std::min(width, (task + 1) * strip_width));
        } catch (...) { failures[task] = std::current_exception(); }
    });
    for (const std::exception_ptr& failure : failures) {
        if (failure) { std::rethrow_exception(failure); }
    }
    recent_count_ = 0;
}

/// Text is read along its rows and series are written along theirs, through a tile that stays in the cache.
void WideValues::store_strip(std::size_t first, std::size_t last) {
    std::array<std::array<double, rows_at_a_time>, strip_width> tile;
    for (std::size_t i = 0; i < recent_count_; ++i) {
        for (std::size_t j = first; j < last; ++j) {
            tile[j - first][i] = cells_.read(recent_rows_[i], columns_[j], used_[j] != 0);
        }
    }
    for (std::size_t j = first; j < last; ++j) {
        std::vector<double>& values = series_[j].values;
        // Growing by half, and not by doubling, keeps the peak memory near that of the numbers.
        if (const std::size_t size = values.size() + recent_count_; values.capacity() < size) {
            values.reserve(std::max(size, values.size() + values.size() / 2));
        }
        values.insert(values.end(), tile[j - first].data(), tile[j - first].data() + recent_count_);
    }
}

} // namespace sparsefolio::readers
