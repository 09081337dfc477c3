#pragma once

#include <cmath>
#include <span>

namespace sparsefolio::request {

/// If one side of a square matrix is all zeros or blanks and the other is not, copies the other over it and says so.
inline bool mirror_triangle(std::span<double> matrix, std::size_t size) {
    const auto is_blank = [&](std::size_t row, std::size_t column) {
        return !(std::abs(matrix[row * size + column]) > 0);
    };
    bool upper_is_blank = true;
    bool lower_is_blank = true;
    for (std::size_t i = 0; i < size && (upper_is_blank || lower_is_blank); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            upper_is_blank = upper_is_blank && is_blank(j, i);
            lower_is_blank = lower_is_blank && is_blank(i, j);
        }
    }
    if (upper_is_blank == lower_is_blank) { return false; }
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            matrix[i * size + j] = matrix[j * size + i] = matrix[upper_is_blank ? i * size + j : j * size + i];
        }
    }
    return true;
}

} // namespace sparsefolio::request
