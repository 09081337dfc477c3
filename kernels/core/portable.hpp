// What lets one kernel source compile for the host and for the device.
#pragma once

#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>

#ifdef __CUDACC__
#define SF_KERNEL __device__
#else
#define SF_KERNEL
#endif

// The CPU executor compiles the kernels once for each instruction set. A function that does not depend
// on the Team must leave no symbol behind, or the linker could pick its AVX-512 copy for every caller.
#define SF_INLINE SF_KERNEL inline __attribute__((always_inline))

// For large functions with many callers. nvcc would inline every call, and then take hours.
#define SF_OUTLINED SF_KERNEL __attribute__((noinline))

namespace sparsefolio::kernels {

inline constexpr double infinity = HUGE_VAL;
inline constexpr int none = -1;

/// Rows of every matrix are padded to a multiple of this, so that SIMD loops need no remainder.
inline constexpr int row_alignment = 8;

SF_INLINE int padded(int count) { return (count + row_alignment - 1) / row_alignment * row_alignment; }

template <class T> SF_INLINE T lesser(T a, T b) { return b < a ? b : a; }
template <class T> SF_INLINE T greater(T a, T b) { return b > a ? b : a; }
template <class T> SF_INLINE T clamped(T value, T low, T high) { return lesser(greater(value, low), high); }
SF_INLINE double squared(double value) { return value * value; }

/// A row-major matrix that someone else owns.
template <class T> struct Rows {
    T* data = nullptr;
    int stride = 0;

    SF_INLINE T* operator[](int row) const {
        assert(row >= 0);
        return data + static_cast<std::ptrdiff_t>(row) * stride;
    }
};

} // namespace sparsefolio::kernels
