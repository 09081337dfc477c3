// The entry point of the kernel of a case.
#include "cuda/case_body.hpp"
#include "cuda/hardware_lanes.hpp"

namespace sparsefolio::cuda {

namespace {

/// Every case has as many threads, so no barrier or reduction needs to ask how many there are.
struct CaseLanes : HardwareLanes {
    __device__ static constexpr int size() { return threads_of_a_case; }
    template <class Site> __device__ static void sync() { __syncthreads(); }

    // The kernel has over a hundred reductions, and is far larger than the instruction cache. So they share one copy.
    SF_OUTLINED static double warp_sum(double value) { return HardwareLanes::warp_sum(value); }
    SF_OUTLINED static kernels::Ranked warp_least(kernels::Ranked best) { return HardwareLanes::warp_least(best); }
};

__global__ __launch_bounds__(threads_of_a_case,
                             cases_on_a_multiprocessor) void solve_cases(const __grid_constant__ CaseLaunch launch) {
    extern __shared__ __align__(alignof(TeamScratch)) std::byte shared[];
    run_case_block(CaseLanes(), launch, static_cast<int>(blockIdx.x), shared);
}

} // namespace

const void* case_kernel_address() { return reinterpret_cast<const void*>(solve_cases); }

} // namespace sparsefolio::cuda
