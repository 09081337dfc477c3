// The Team of the CUDA executor: the threads of one block. kernels/core/team.hpp has the contract.
#pragma once

#include "kernels/core/team.hpp"

namespace sparsefolio::cuda {

inline constexpr int warp_size = 32;
inline constexpr int max_block_size = 256;

/// Shared memory for what the warps of a reduction tell each other. Reductions use its halves in turn,
/// so that one barrier each is enough.
struct alignas(64) TeamScratch {
    kernels::Ranked partial[2][max_block_size / warp_size];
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
        for (int i = lanes_.rank(); i < count; i += lanes_.size()) { f(i); }
        sync<F>();
    }

    template <class F> SF_KERNEL void each(int rows, int columns, F f) {
        each(rows * columns, [&](int place) { f(place / columns, place % columns); });
    }

    template <class F> SF_KERNEL void once(F f) {
        each(1, [&](int) { f(); });
    }

    template <class F> SF_KERNEL double sum(int count, F f) {
        double own = 0;
        for (int i = lanes_.rank(); i < count; i += lanes_.size()) { own += f(i); }
        const kernels::Ranked* partial = share<F>({lanes_.warp_sum(own), 0});
        double total = 0;
        for (int w = 0; w < warps(); ++w) { total += partial[w].value; }
        return total;
    }

    template <class Test> SF_KERNEL int count(int count, Test test) {
        return static_cast<int>(sum(count, [&](int i) { return test(i) ? 1.0 : 0.0; }));
    }

    template <class F> SF_KERNEL kernels::Ranked least(int count, F f) {
        kernels::Ranked best;
        for (int i = lanes_.rank(); i < count; i += lanes_.size()) {
            const double value = f(i);
            if (value < best.value) { best = {value, i}; }
        }
        const kernels::Ranked* partial = share<F>(lanes_.warp_least(best));
        best = partial[0];
        for (int w = 1; w < warps(); ++w) { best = kernels::first_of(best, partial[w]); }
        return best;
    }

    template <class Test, class Emit> SF_KERNEL int select(int count, Test test, Emit emit) {
        int total = 0;
        for (int first = 0; first < count; first += lanes_.size()) {
            const int i = first + lanes_.rank();
            const bool passes = i < count && test(i);
            const unsigned ballot = lanes_.warp_ballot(passes);
            const kernels::Ranked* partial = share<Test>({0, lanes_.count_bits(ballot)});
            int place = total + lanes_.count_bits(ballot & ((1U << static_cast<unsigned>(lane())) - 1));
            for (int w = 0; w < warps(); ++w) {
                place += w < warp() ? partial[w].index : 0;
                total += partial[w].index;
            }
            if (passes) { emit(place, i); }
        }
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
        for (int i = warp(); i < rows; i += warps()) {
            const double factor = scale * u[i];
            for (int j = lane(); j < width; j += warp_size) { matrix[i][j] += factor * v[j]; }
        }
        sync<BlockTeam>();
    }

    /// A warp takes a product, so that it reads both vectors coalesced.
    template <class A, class B, class Emit>
    SF_KERNEL void dots(int rows, int columns, int length, A a, B b, Emit emit) {
        sync<Emit>();
        for (int place = warp(); place < rows * columns; place += warps()) {
            const double* first = a(place % rows);
            const double* second = b(place / rows);
            double own = 0;
            for (int k = lane(); k < length; k += warp_size) { own += first[k] * second[k]; }
            const double dot = lanes_.warp_sum(own);
            if (lane() == 0) { emit(place % rows, place / rows, dot); }
        }
        sync<Emit>();
    }

    /// The host looks at the clock between launches.
    SF_KERNEL static bool halted(double /*work*/) { return false; }

private:
    [[nodiscard]] SF_KERNEL int lane() const { return lanes_.rank() % warp_size; }
    [[nodiscard]] SF_KERNEL int warp() const { return lanes_.rank() / warp_size; }
    [[nodiscard]] SF_KERNEL int warps() const { return lanes_.size() / warp_size; }

    template <class Site> SF_KERNEL void sync() { lanes_.template sync<Site>(); }

    /// Every warp's value, as its first lane has it.
    template <class Site> SF_KERNEL const kernels::Ranked* share(kernels::Ranked value) {
        half_ = 1 - half_;
        if (lane() == 0) { scratch_->partial[half_][warp()] = value; }
        sync<Site>();
        return scratch_->partial[half_];
    }

    Lanes lanes_;
    TeamScratch* scratch_;
    int half_ = 0;
};

} // namespace sparsefolio::cuda
