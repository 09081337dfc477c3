// Counter-based random numbers: a draw depends on its key alone, never on which thread made it.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

using Key = std::uint64_t;

/// The key of the `counter`-th child of `key`. The constants are those of SplitMix64.
SF_INLINE Key derive(Key key, std::uint64_t counter) {
    Key bits = key + 0x9e3779b97f4a7c15ULL * (counter + 1);
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
    return bits ^ (bits >> 31U);
}

/// Uniform on the open interval (0, 1).
SF_INLINE double uniform(Key key) { return (static_cast<double>(key >> 12U) + 0.5) * 0x1p-52; }

/// Uniform on 0 .. count - 1.
SF_INLINE int uniform_below(Key key, int count) {
    return static_cast<int>(((key >> 32U) * static_cast<std::uint64_t>(count)) >> 32U);
}

/// Independent exponentials, divided by their sum, are uniform on the simplex.
SF_INLINE double exponential(Key key) { return -::log(uniform(key)); }

} // namespace sparsefolio::kernels
