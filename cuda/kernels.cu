// The entry points of the chains' kernels.
#include "cuda/hardware_lanes.hpp"
#include "cuda/kernel_bodies.hpp"

namespace sparsefolio::cuda {

namespace {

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
    }
    return nullptr;
}

} // namespace sparsefolio::cuda
