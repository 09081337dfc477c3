// A Team is the lanes that work on one chain: one SIMD thread, a CUDA block, or fibers in the tests.
//
// Every lane runs the same kernel code on its own copy of the scalars, and reads shared arrays freely.
// Arrays are written only inside the operations below, which all lanes call together. Those that write
// wait for every lane before and after, so kernels hold no barrier of their own.
//
//   each(n, f)                       f(i) for i < n; no f(i) may write what another reads
//   each(rows, columns, f)           f(i, j) likewise
//   once(f)                          f() on one lane
//   sum(n, f), count(n, test)        reductions; f and test only read
//   least(n, f)                      the smallest f(i) below infinity and its first i, or index `none`
//   select(n, test, emit)            emit(place, i) for each passing i, places in order; returns how many
//   combine(out, width, n, row, c)   out = sum of c(i) row(i) over i < n; may also write out's padding.
//                                    Only row(0) may be out
//   add_outer(m, rows, width, s, u, v)       m[i] += s u[i] v; may also write the padding
//   add_gram(m, top, bottom, width, s, u, n) m[i][j] += s (sum of u[c][i] u[c][j] over c < n), for those rows i and
//                                            j >= i; may also write their other entries and their padding
//   scatter(m, width, n, place, row, c)      m[place(i)] += c(i) row(i) for i < n; may also write the padding
//   accumulate(m, rows, n, row, column, c)   m[row(i)][column(i)] += c(i) for i < n, in that order
//   copy(to, from, rows, width)              may also copy the padding; only proofs, on the CPU, use it
//   dots(rows, columns, length, a, b, emit)  emit(i, j, a(i) . b(j)); the vectors are padded with zeros
//   halted(work)                     told of this many more multiply-adds, says whether time is up; it then stays so
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

struct Ranked {
    double value = infinity;
    int index = none;
};

/// The lower value, and of equal ones the lower index.
SF_INLINE Ranked first_of(Ranked a, Ranked b) {
    return b.value < a.value || (b.value == a.value && b.index < a.index) ? b : a;
}

/// The largest f(i), or zero if that is more.
template <class Team, class F> SF_KERNEL double largest(Team& team, int count, F f) {
    return greater(0.0, -team.least(count, [&](int i) { return -f(i); }).value);
}

} // namespace sparsefolio::kernels
