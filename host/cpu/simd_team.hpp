// The Team of the CPU executor: one thread whose loops run on vectors. kernels/core/team.hpp has the contract.
#pragma once

#include "host/cpu/alarm.hpp"
#include "kernels/core/team.hpp"

#include <type_traits>

namespace sparsefolio::cpu {

/// `Lanes` values in a register. It may be loaded from any element of an array.
template <class T, int Lanes> struct VectorOf {
    using type [[gnu::vector_size(Lanes * sizeof(T)), gnu::aligned(sizeof(T))]] = T;
};

/// The vector that starts at `place`. Use it in place of a pointer to one: `auto` forgets the loose alignment.
// NOLINTNEXTLINE(readability-non-const-parameter): the caller writes through the result
template <int Lanes, class T> SF_INLINE VectorOf<T, Lanes>::type& vector_at(T* place) {
    return *reinterpret_cast<VectorOf<T, Lanes>::type*>(place);
}
template <int Lanes, class T> SF_INLINE const VectorOf<T, Lanes>::type& vector_at(const T* place) {
    return *reinterpret_cast<const VectorOf<T, Lanes>::type*>(place);
}

/// `Isa::lanes` doubles fit a register. Each instruction set has its own `Isa` type, so that the code
/// compiled for one is never linked into another.
template <class Isa> class SimdTeam {
public:
    SF_INLINE explicit SimdTeam(Alarm alarm = {}) : alarm_(alarm) {}

    SF_INLINE bool halted(double work) {
        work_to_next_look_ -= work;
        if (work_to_next_look_ <= 0 && !halted_) {
            alarm_.work_limit -= work_between_looks - work_to_next_look_;
            work_to_next_look_ = work_between_looks;
            halted_ = alarm_.work_limit <= 0 || (alarm_.rings != nullptr && alarm_.rings(alarm_.stop));
        }
        return halted_;
    }

    template <class F> SF_INLINE void each(int count, F f) const {
#pragma omp simd
        for (int i = 0; i < count; ++i) { f(i); }
    }

    template <class F> SF_INLINE void each(int rows, int columns, F f) const {
        for (int i = 0; i < rows; ++i) {
#pragma omp simd
            for (int j = 0; j < columns; ++j) { f(i, j); }
        }
    }

    template <class F> SF_INLINE void once(F f) const { f(); }

    template <class F> SF_INLINE double sum(int count, F f) const {
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (int i = 0; i < count; ++i) { total += f(i); }
        return total;
    }

    template <class Test> SF_INLINE int count(int count, Test test) const {
        int total = 0;
        for (int i = 0; i < count; ++i) { total += test(i) ? 1 : 0; }
        return total;
    }

    /// Values go through a buffer: a loop that also tracked the index would not vectorise.
    template <class F> SF_INLINE kernels::Ranked least(int count, F f) const {
        constexpr int chunk = 256;
        using Real = std::conditional_t<std::is_same_v<decltype(f(0)), float>, float, double>;
        alignas(64) Real values[chunk];
        kernels::Ranked best;
        for (int first = 0; first < count; first += chunk) {
            const int size = kernels::lesser(chunk, count - first);
            for (int i = 0; i < size; ++i) { values[i] = f(first + i); }
            best = improved(best, values, size, first);
        }
        return best;
    }

    /// Tests go through a bit mask, which leaves one branch for each passing index.
    template <class Test, class Emit> SF_INLINE int select(int count, Test test, Emit emit) const {
        constexpr int chunk = 64;
        int place = 0;
        for (int first = 0; first < count; first += chunk) {
            const int size = kernels::lesser(chunk, count - first);
            std::uint64_t mask = 0;
            for (int i = 0; i < size; ++i) { mask |= (test(first + i) ? ~std::uint64_t{0} : 0) & bits.of[i]; }
            for (; mask != 0; mask &= mask - 1) { emit(place++, first + __builtin_ctzll(mask)); }
        }
        return place;
    }

    template <class Real, class Row, class Weight>
    SF_INLINE void combine(Real* out, int width, int count, Row row, Weight weight) const {
        // Long rows come from beyond the core's cache, and the prefetcher follows only a few at a time.
        constexpr int streams = 8;
        const int group = std::is_same_v<Real, double> && width > 512 ? streams : count;
        int first = 0;
        do {
            const int last = kernels::lesser(first + group, count);
            int column = 0;
            for (; column + 7 * lanes < width; column += 8 * lanes) {
                combine_strip<8>(out, column, first, last, row, weight);
            }
            if (column + 3 * lanes < width) {
                combine_strip<4>(out, column, first, last, row, weight);
                column += 4 * lanes;
            }
            if (column + 2 * lanes < width) {
                combine_strip<3>(out, column, first, last, row, weight);
            } else if (column + lanes < width) {
                combine_strip<2>(out, column, first, last, row, weight);
            } else if (column < width) {
                combine_strip<1>(out, column, first, last, row, weight);
            }
            first = last;
        } while (first < count);
    }

    void add_outer(kernels::Rows<double> matrix, int rows, int width, double scale, const double* u,
                   const double* v) const {
        int i = 0;
        for (; i + 4 <= rows; i += 4) { add_to_rows<4>(matrix, i, width, scale, u, v); }
        for (; i < rows; ++i) { add_to_rows<1>(matrix, i, width, scale, u, v); }
    }

    void add_gram(kernels::Rows<double> matrix, int top, int bottom, int width, double scale,
                  kernels::Rows<double> terms, int count) const {
        constexpr int depth = 128; // terms at a time, so that a strip of them stays in the nearest cache
        constexpr int panel = 192; // columns at a time, which stay in the L2 cache; a multiple of every tile
        for (int first = 0; first < count; first += depth) {
            const kernels::Rows<double> part{terms[first], terms.stride};
            const int size = kernels::lesser(depth, count - first);
            for (int left = top / panel * panel; left < width; left += panel) {
                const int right = kernels::lesser(left + panel, width);
                int i = top;
                for (; i + 4 <= bottom; i += 4) { add_gram_rows<4>(matrix, i, left, right, scale, part, size); }
                for (; i < bottom; ++i) { add_gram_rows<1>(matrix, i, left, right, scale, part, size); }
            }
        }
    }

    template <class Place, class Row, class Weight>
    SF_INLINE void scatter(kernels::Rows<double> matrix, int width, int count, Place place, Row row,
                           Weight weight) const {
        for (int i = 0; i < count; ++i) {
            double* sum = matrix[place(i)];
            const double* entries = row(i);
            const double factor = weight(i);
            for (int j = 0; j < width; j += lanes) {
                vector_at<lanes>(sum + j) += factor * vector_at<lanes>(entries + j);
            }
        }
    }

    template <class Row, class Column, class Value>
    SF_INLINE void accumulate(kernels::Rows<double> matrix, int /*rows*/, int count, Row row, Column column,
                              Value value) const {
        for (int i = 0; i < count; ++i) { matrix[row(i)][column(i)] += value(i); }
    }

    void copy(kernels::Rows<double> to, kernels::Rows<double> from, int rows, int width) const {
        for (int i = 0; i < rows; ++i) {
            for (int j = 0; j < width; j += lanes) { vector_at<lanes>(to[i] + j) = vector_at<lanes>(from[i] + j); }
        }
    }

    template <class A, class B, class Emit> void dots(int rows, int columns, int length, A a, B b, Emit emit) const {
        if (rows == 1) {
            for (int j = 0; j < columns; j += 8) { dot_tile<1, 8>(0, j, rows, columns, length, a, b, emit); }
            return;
        }
        constexpr int width = lanes == 8 ? 6 : 3; // AVX-512 also has twice the registers
        for (int j = 0; j < columns; j += width) {
            for (int i = 0; i < rows; i += 4) { dot_tile<4, width>(i, j, rows, columns, length, a, b, emit); }
        }
    }

private:
    static constexpr int lanes = Isa::lanes;
    static constexpr double work_between_looks = 1e6; // under a millisecond
    using Vector = VectorOf<double, lanes>::type;

    struct Bits {
        std::uint64_t of[64]{};
        constexpr Bits() {
            for (unsigned i = 0; i < 64; ++i) { of[i] = std::uint64_t{1} << i; }
        }
    };
    static constexpr Bits bits{};

    static SF_INLINE double sum_of_lanes(Vector v) {
        if constexpr (lanes == 8) {
            v += __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
            v += __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
        } else if constexpr (lanes == 4) {
            v += __builtin_shufflevector(v, v, 2, 3, 0, 1);
        }
        return v[0] + v[1];
    }

    /// `best`, or the least of these values if that is lower. Their indices start at `first`.
    template <class Real>
    static SF_OUTLINED kernels::Ranked improved(kernels::Ranked best, const Real* values, int count, int first) {
        const Real low = smallest(values, count);
        if (!(low < best.value)) { return best; }
        int place = count;
        for (int i = 0; i < count; ++i) { place = kernels::lesser(place, values[i] == low ? i : count); }
        return {low, first + place};
    }

    /// The least value that is not NaN.
    template <class Real> static SF_INLINE Real smallest(const Real* values, int count) {
        constexpr int width = sizeof(Vector) / sizeof(Real);
        using Pack = VectorOf<Real, width>::type;
        auto low = static_cast<Real>(kernels::infinity);
        if (count < 2 * width) {
            for (int i = 0; i < count; ++i) { low = kernels::lesser(low, values[i]); }
            return low;
        }
        Pack even = Pack{} + low;
        Pack odd = even;
        for (int i = 0; i < count; i += 2 * width) {
            // The last pair overlaps the one before, which a minimum does not mind.
            const Real* pair = values + kernels::lesser(i, count - 2 * width);
            const Pack left = vector_at<width>(pair);
            const Pack right = vector_at<width>(pair + width);
            even = left < even ? left : even;
            odd = right < odd ? right : odd;
        }
        even = odd < even ? odd : even;
        for (int lane = 0; lane < width; ++lane) { low = kernels::lesser<Real>(low, even[lane]); }
        return low;
    }

    template <int Vectors, class Real, class Row, class Weight>
    static SF_INLINE void combine_strip(Real* out, int column, int first, int last, Row row, Weight weight) {
        using Out = VectorOf<Real, lanes>::type;
        constexpr std::ptrdiff_t step = lanes;
        Real* strip = out + column;
        Vector total[Vectors];
        for (int v = 0; v < Vectors; ++v) {
            total[v] = first == 0 ? Vector{} : __builtin_convertvector(vector_at<lanes>(strip + v * step), Vector);
        }
        for (int i = first; i < last; ++i) {
            const double* entries = row(i) + column;
            const double factor = weight(i);
            for (int v = 0; v < Vectors; ++v) { total[v] += factor * vector_at<lanes>(entries + v * step); }
        }
        for (int v = 0; v < Vectors; ++v) {
            vector_at<lanes>(strip + v * step) = __builtin_convertvector(total[v], Out);
        }
    }

    template <int Height>
    static SF_INLINE void add_to_rows(kernels::Rows<double> matrix, int top, int width, double scale, const double* u,
                                      const double* v) {
        double factor[Height];
        for (int i = 0; i < Height; ++i) { factor[i] = scale * u[top + i]; }
        for (int j = 0; j < width; j += lanes) {
            const Vector entries = vector_at<lanes>(v + j);
            for (int i = 0; i < Height; ++i) { vector_at<lanes>(matrix[top + i] + j) += factor[i] * entries; }
        }
    }

    template <int Height>
    static SF_INLINE void add_gram_rows(kernels::Rows<double> matrix, int top, int left, int right, double scale,
                                        kernels::Rows<double> terms, int count) {
        left = kernels::greater(left, top / lanes * lanes);
        for (; left + 2 * lanes < right; left += 3 * lanes) {
            gram_tile<Height, 3>(matrix, top, left, scale, terms, count);
        }
        if (left + lanes < right) {
            gram_tile<Height, 2>(matrix, top, left, scale, terms, count);
        } else if (left < right) {
            gram_tile<Height, 1>(matrix, top, left, scale, terms, count);
        }
    }

    template <int Height, int Vectors>
    static SF_INLINE void gram_tile(kernels::Rows<double> matrix, int top, int left, double scale,
                                    kernels::Rows<double> terms, int count) {
        constexpr std::ptrdiff_t step = lanes;
        Vector total[Height][Vectors] = {};
        for (int c = 0; c < count; ++c) {
#pragma GCC unroll 8
            for (int i = 0; i < Height; ++i) {
#pragma GCC unroll 8
                for (int v = 0; v < Vectors; ++v) {
                    total[i][v] += terms[c][top + i] * vector_at<lanes>(terms[c] + left + v * step);
                }
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < Height; ++i) {
#pragma GCC unroll 8
            for (int v = 0; v < Vectors; ++v) {
                vector_at<lanes>(matrix[top + i] + left + v * step) += scale * total[i][v];
            }
        }
    }

    /// A tile that overhangs the edge repeats the last row or column, and emits only what is inside.
    template <int Height, int Width, class A, class B, class Emit>
    static SF_INLINE void dot_tile(int top, int left, int rows, int columns, int length, A a, B b, Emit emit) {
        const double* first[Height];
        const double* second[Width];
        for (int i = 0; i < Height; ++i) { first[i] = a(kernels::lesser(top + i, rows - 1)); }
        for (int j = 0; j < Width; ++j) { second[j] = b(kernels::lesser(left + j, columns - 1)); }
        Vector total[Height][Width] = {};
        for (int k = 0; k < length; k += lanes) {
#pragma GCC unroll 8
            for (int i = 0; i < Height; ++i) {
#pragma GCC unroll 8
                for (int j = 0; j < Width; ++j) {
                    total[i][j] += vector_at<lanes>(first[i] + k) * vector_at<lanes>(second[j] + k);
                }
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < Height; ++i) {
#pragma GCC unroll 8
            for (int j = 0; j < Width; ++j) {
                const double dot = sum_of_lanes(total[i][j]);
                if (top + i < rows && left + j < columns) { emit(top + i, left + j, dot); }
            }
        }
    }

    Alarm alarm_;
    double work_to_next_look_ = work_between_looks;
    bool halted_ = false;
};

} // namespace sparsefolio::cpu
