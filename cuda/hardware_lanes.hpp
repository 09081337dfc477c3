// The hardware under BlockTeam.
#pragma once

#include "cuda/block_team.hpp"

namespace sparsefolio::cuda {

struct HardwareLanes {
    static constexpr unsigned whole_warp = 0xffffffffU;

    __device__ static int rank() { return static_cast<int>(threadIdx.x); }
    __device__ static int size() { return static_cast<int>(blockDim.x); }
    template <class Site> __device__ static void sync() { size() == warp_size ? __syncwarp() : __syncthreads(); }
    __device__ static unsigned warp_ballot(bool vote) { return __ballot_sync(whole_warp, vote ? 1 : 0); }
    __device__ static int count_bits(unsigned bits) { return __popc(bits); }

    __device__ static double warp_sum(double value) {
        for (int distance = warp_size / 2; distance > 0; distance /= 2) {
            value += __shfl_xor_sync(whole_warp, value, distance);
        }
        return value;
    }

    __device__ static kernels::Ranked warp_least(kernels::Ranked best) {
        for (int distance = warp_size / 2; distance > 0; distance /= 2) {
            best = kernels::first_of(best, {__shfl_xor_sync(whole_warp, best.value, distance),
                                            __shfl_xor_sync(whole_warp, best.index, distance)});
        }
        return best;
    }
};

} // namespace sparsefolio::cuda
