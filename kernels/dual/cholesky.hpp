// U'U = A in place, in the upper triangle of a row-major matrix. Further columns are solved for on the way.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

/// Factorises the first `count` rows, and leaves their Schur complement in the others up to `rows`. A pivot is raised
/// to `least_pivot`.
template <class Team>
SF_OUTLINED void eliminate(Team& team, Rows<double> matrix, int count, int rows, int width, double least_pivot) {
    constexpr int block = 4;
    for (int top = 0; top < count; top += block) {
        const int bottom = lesser(top + block, count);
        team.add_gram(matrix, top, bottom, width, -1, matrix, top);
        const int left = top / row_alignment * row_alignment;
        for (int i = top; i < bottom; ++i) {
            team.add_gram(matrix, i, i + 1, width, -1, {matrix[top], matrix.stride}, i - top);
            const double pivot = greater(matrix[i][i], least_pivot);
            const double scale = 1 / ::sqrt(pivot);
            team.each(padded(width) - left, [scale, row = matrix[i] + left](int j) { row[j] *= scale; });
            team.once([&] { matrix[i][i] = scale; }); // its inverse, which is all that a solve needs
        }
    }
    team.add_gram(matrix, count, rows, width, -1, matrix, count);
}

/// Finds the first `count` of `size` unknowns from the others, for the right side that was in column `size`.
template <class Team> SF_KERNEL void substitute_back(Team& team, Rows<double> matrix, int count, int size, double* x) {
    for (int i = count - 1; i >= 0; --i) {
        const double* row = matrix[i];
        const double known = team.sum(size - 1 - i, [=](int j) { return row[i + 1 + j] * x[i + 1 + j]; });
        team.once([&] { x[i] = (row[size] - known) * row[i]; });
    }
}

} // namespace sparsefolio::kernels
