// In place of the .cu files: the kernels' bodies on fibers, where ThreadSanitizer sees a missing barrier.
#include "cuda/compaction.hpp"
#include "cuda/kernel_bodies.hpp"
#include "tests/emulation/stand_in.hpp"

#include <thrust/execution_policy.h>

#include <array>

namespace sparsefolio::cuda {

namespace {

using Body = void (*)(emulation::FiberLanes, const Round&, int, std::byte*);

} // namespace

const void* kernel_address(Kernel kernel) {
    static constexpr std::array<Body, 7> bodies{
        run_block<Kernel::descend>, run_block<Kernel::exchange>, run_block<Kernel::probe>, run_block<Kernel::choose>,
        run_block<Kernel::ascend>,  run_block<Kernel::toggle>,   run_block<Kernel::step>};
    return &bodies.at(static_cast<std::size_t>(kernel));
}

cudaError_t queue_compaction(const Compaction& compaction, cudaStream_t stream) {
    emulation::enqueue(stream, [compaction] { compact(thrust::device, compaction); });
    return cudaSuccess;
}

} // namespace sparsefolio::cuda

namespace sparsefolio::emulation {

std::function<void()> bind_launch(const void* kernel, ptx::Grid grid, void** arguments) {
    return
        [grid, body = *static_cast<const cuda::Body*>(kernel), round = *static_cast<const cuda::Round*>(*arguments)] {
            for (int i = 0; i < grid.blocks; ++i) {
                const int block = controls().order == LaneOrder::forward ? i : grid.blocks - 1 - i;
                std::vector<cuda::TeamScratch> aligned(grid.shared_bytes / sizeof(cuda::TeamScratch) + 1);
                const std::span<std::byte> shared = std::as_writable_bytes(std::span(aligned));
                ptx::fill_unwritten(shared);
                const auto run = [&](FiberLanes lanes) { body(lanes, round, block, shared.data()); };
                if (!run_on_fibers(grid.threads, controls().order, run)) {
                    break_rule("the lanes of a block came to different barriers");
                }
            }
        };
}

} // namespace sparsefolio::emulation
