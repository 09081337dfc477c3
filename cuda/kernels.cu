// The hardware under BlockTeam, and the kernels' entry points.
#include "cuda/kernel_bodies.hpp"

namespace sparsefolio::cuda {

namespace {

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

template <Kernel Which>
__global__ __launch_bounds__(max_block_size, 1) void entry(const __grid_constant__ Round round) {
    extern __shared__ __align__(alignof(TeamScratch)) std::byte shared[];
    run_block<Which>(HardwareLanes(), round, static_cast<int>(blockIdx.x), shared);
}

} // namespace

const void* kernel_address(Kernel kernel) {
    switch (kernel) {
    case Kernel::descend: return reinterpret_cast<const void*>(entry<Kernel::descend>);
    case Kernel::exchange: return reinterpret_cast<const void*>(entry<Kernel::exchange>);
    case Kernel::probe: return reinterpret_cast<const void*>(entry<Kernel::probe>);
    case Kernel::choose: return reinterpret_cast<const void*>(entry<Kernel::choose>);
    case Kernel::ascend: return reinterpret_cast<const void*>(entry<Kernel::ascend>);
    case Kernel::toggle: return reinterpret_cast<const void*>(entry<Kernel::toggle>);
    case Kernel::step: return reinterpret_cast<const void*>(entry<Kernel::step>);
    }
    return nullptr;
}

} // namespace sparsefolio::cuda
