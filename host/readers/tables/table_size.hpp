#pragma once

#include "host/model/market_data.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

[[noreturn]] inline void refuse_table_size(const std::string& name) {
    refuse("{}: the table passes the limit of {} assets, {} dates or {} numbers", name, model::max_universe, max_rows,
           max_numbers);
}

[[noreturn]] inline void refuse_matrix_size(const std::string& name) {
    refuse("{}: the matrix passes the limit of {} rows and columns", name, model::max_dense_universe);
}

inline void check_table_size(const std::string& name, std::size_t assets, std::size_t rows) {
    if (assets > model::max_universe || rows > max_rows || assets * rows > max_numbers) { refuse_table_size(name); }
}

} // namespace sparsefolio::readers
