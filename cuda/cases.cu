// The entry point of the kernel of a case.
#include "cuda/case_body.hpp"
#include "cuda/hardware_lanes.hpp"

namespace sparsefolio::cuda {

namespace {

__global__ __launch_bounds__(threads_of_a_case,
                             cases_on_a_multiprocessor) void solve_cases(const __grid_constant__ CaseLaunch launch) {
    extern __shared__ __align__(alignof(TeamScratch)) std::byte shared[];
    run_case_block(HardwareLanes(), launch, static_cast<int>(blockIdx.x), shared);
}

} // namespace

const void* case_kernel_address() { return reinterpret_cast<const void*>(solve_cases); }

} // namespace sparsefolio::cuda
