// The Team of the CUDA executor: the threads of one block, which is usually one warp, and then needs no block-wide
// barrier. kernels/core/team.hpp has the contract.
#pragma once

#include "kernels/core/team.hpp"

namespace sparsefolio::cuda {

inline constexpr int warp_size = 32;
inline constexpr int max_block_size = 256;

/// Four Teams of two warps leave each thread as many registers as it can have.
inline constexpr int cases_on_a_multiprocessor = 4;
inline constexpr int threads_of_a_case = 2 * warp_size;

/// Multiply-adds after which a warp gives its chain up, so that no launch is long enough to matter to a watchdog.
inline constexpr double most_work_of_a_warp = 2e8;

/// The Team's part of shared memory.
struct alignas(64) TeamScratch {
    /// What the warps of a reduction tell each other. Reductions use the halves in turn, so one barrier each is enough.
    struct Partial {
        double value[max_block_size / warp_size];
        int index[max_block_size / warp_size];
    } partial[2];
};

/// `Lanes` is the hardware, or in the tests its emulation, so that both synchronise at the same places:
///
///   rank(), size()            size() is a multiple of warp_size
///   sync<Site>()              a barrier for the block; Site tells call sites apart
///   warp_sum(x), warp_least(x), warp_ballot(b)    over a warp, with no ordering of memory
template <class Lanes> class BlockTeam {
public:
    SF_KERNEL BlockTeam(Lanes lanes, TeamScratch* scratch) : lanes_(lanes), scratch_(scratch) {}

    template <class F> SF_KERNEL void each(int count, F f) {
        sync<F>();
        own_share(count, f);
        sync<F>();
    }

    template <class F> SF_KERNEL void each(int rows, int columns, F f) {
        each(rows * columns, [&](int place) { f(place / columns, place % columns); });
    }

    template <class F> SF_KERNEL void once(F f) {
        sync<F>();
        if (lanes_.rank() == 0) { f(); }
        sync<F>();
    }

    template <class F> SF_KERNEL double sum(int count, F f) {
        double own = 0;
        own_share(count, [&](int i) { own += f(i); });
        return across_warps<F>({lanes_.warp_sum(own), 0}, Added{}).value;
    }

    template <class Test> SF_KERNEL int count(int count, Test test) {
        int own = 0;
        for_steps(0, count, lanes_.size(), [&](int first) {
            const int i = first + lanes_.rank();
            own += lanes_.count_bits(lanes_.warp_ballot(i < count && test(i)));
        });
        return across_warps<Test>({0, own}, Added{}).index;
    }

    template <class F> SF_KERNEL kernels::Ranked least(int count, F f) {
        kernels::Ranked best;
        own_share(count, [&](int i) {
            const double value = f(i);
            if (value < best.value) { best = {value, i}; }
        });
        const bool any = lanes_.warp_ballot(best.index != kernels::none) != 0;
        return across_warps<F>(any ? lanes_.warp_least(best) : best,
                               [](kernels::Ranked a, kernels::Ranked b) { return kernels::first_of(a, b); });
    }

    template <class Test, class Emit> SF_KERNEL int select(int count, Test test, Emit emit) {
        int total = 0;
        for_steps(0, count, lanes_.size(), [&](int first) {
            const int i = first + lanes_.rank();
            const bool passes = i < count && test(i);
            const unsigned ballot = lanes_.warp_ballot(passes);
            const TeamScratch::Partial& partial = share<Test>({0, lanes_.count_bits(ballot)});
            int place = total + lanes_.count_bits(ballot & ((1U << static_cast<unsigned>(lane())) - 1));
            for_steps(0, warps(), 1, [&](int w) {
                place += w < warp() ? partial.index[w] : 0;
                total += partial.index[w];
            });
            if (passes) { emit(place, i); }
        });
        sync<Emit>();
        return total;
    }

    /// A lane takes a column, so that a warp reads each row coalesced.
    template <class Real, class Row, class Weight>
    SF_KERNEL void combine(Real* out, int width, int count, Row row, Weight weight) {
        each(width, [&](int j) {
            double total = 0;
            for (int i = 0; i < count; ++i) { total += weight(i) * row(i)[j]; }
            out[j] = static_cast<Real>(total);
        });
    }

    SF_KERNEL void add_outer(kernels::Rows<double> matrix, int rows, int width, double scale, const double* u,
                             const double* v) {
        sync<BlockTeam>();
        own_share(width, [&](int j) {
            const double across = v[j];
            for (int i = 0; i < rows; ++i) { matrix[i][j] += scale * u[i] * across; }
        });
        sync<BlockTeam>();
    }

    SF_KERNEL void add_gram(kernels::Rows<double> matrix, int top, int bottom, int width, double scale,
                            kernels::Rows<double> terms, int count) {
        each(bottom - top, width, [&](int row, int j) {
            const int i = top + row;
            double total = 0;
            for (int c = 0; c < count && j >= i; ++c) { total += terms[c][i] * terms[c][j]; }
            matrix[i][j] += scale * total;
        });
    }

    /// A lane takes a column, so no two add to one entry.
    template <class Place, class Row, class Weight>
    SF_KERNEL void scatter(kernels::Rows<double> matrix, int width, int count, Place place, Row row, Weight weight) {
        each(width, [&](int j) {
            for (int i = 0; i < count; ++i) { matrix[place(i)][j] += weight(i) * row(i)[j]; }
        });
    }

    /// A lane takes a row, so no two add to one entry.
    template <class Row, class Column, class Value>
    SF_KERNEL void accumulate(kernels::Rows<double> matrix, int rows, int count, Row row, Column column, Value value) {
        each(rows, [&](int own) {
            for (int i = 0; i < count; ++i) {
                if (row(i) == own) { matrix[own][column(i)] += value(i); }
            }
        });
    }

    /// A warp takes a product, so that it reads both vectors coalesced.
    template <class A, class B, class Emit>
    SF_KERNEL void dots(int rows, int columns, int length, A a, B b, Emit emit) {
        sync<Emit>();
        for_steps(warp(), rows * columns, warps(), [&](int place) {
            const double* first = a(place % rows);
            const double* second = b(place / rows);
            double own = 0;
            for_steps(lane(), length, warp_size, [&](int k) { own += first[k] * second[k]; });
            const double dot = lanes_.warp_sum(own);
            if (lane() == 0) { emit(place % rows, place / rows, dot); }
        });
        sync<Emit>();
    }

    /// The host looks at the clock between launches, and this keeps a launch short.
    SF_KERNEL bool halted(double work) {
        work_ += work;
        return work_ > most_work_of_a_warp * warps();
    }

private:
    /// Most of these loops run once or twice, so unrolling them would only cost instructions and time to compile.
    template <class F> static SF_INLINE void for_steps(int first, int end, int step, F f) {
#ifdef __CUDACC__
#pragma unroll 1
#endif
        for (int i = first; i < end; i += step) { f(i); }
    }

    template <class F> SF_INLINE void own_share(int count, F f) const {
        for_steps(lanes_.rank(), count, lanes_.size(), f);
    }

    struct Added {
        SF_INLINE kernels::Ranked operator()(kernels::Ranked a, kernels::Ranked b) const {
            return {a.value + b.value, a.index + b.index};
        }
    };

    template <class Site, class Join> SF_INLINE kernels::Ranked across_warps(kernels::Ranked own, Join join) {
        if (lanes_.size() == warp_size) { return own; }
        const TeamScratch::Partial& partial = share<Site>(own);
        kernels::Ranked all{partial.value[0], partial.index[0]};
        for_steps(1, warps(), 1, [&](int w) { all = join(all, {partial.value[w], partial.index[w]}); });
        return all;
    }

    [[nodiscard]] SF_KERNEL int lane() const { return lanes_.rank() % warp_size; }
    [[nodiscard]] SF_KERNEL int warp() const { return lanes_.rank() / warp_size; }
    [[nodiscard]] SF_KERNEL int warps() const { return lanes_.size() / warp_size; }

    template <class Site> SF_KERNEL void sync() { lanes_.template sync<Site>(); }

    /// Every warp's value, as its first lane has it.
    template <class Site> SF_KERNEL const TeamScratch::Partial& share(kernels::Ranked own) {
        half_ = 1 - half_;
        TeamScratch::Partial& partial = scratch_->partial[half_];
        if (lane() == 0) {
            partial.value[warp()] = own.value;
            partial.index[warp()] = own.index;
        }
        sync<Site>();
        return partial;
    }

    Lanes lanes_;
    TeamScratch* scratch_;
    int half_ = 0;
    double work_ = 0;
};

} // namespace sparsefolio::cuda
