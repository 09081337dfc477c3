// In place of the .cu files: the kernels' bodies on fibers, where ThreadSanitizer sees a missing barrier.
#include "cuda/case_body.hpp"
#include "cuda/compaction.hpp"
#include "cuda/kernel_bodies.hpp"
#include "tests/emulation/stand_in.hpp"

#include <thrust/execution_policy.h>

#include <array>

namespace sparsefolio::cuda {

namespace {

using Body = void (*)(emulation::FiberLanes, const Round&, int, std::byte*);

constexpr auto case_body = run_case_block<emulation::FiberLanes>;

} // namespace

const void* kernel_address(Kernel kernel) {
    static constexpr std::array<Body, 4> bodies{run_block<Kernel::descend>, run_block<Kernel::exchange>,
                                                run_block<Kernel::probe>, run_block<Kernel::choose>};
    return &bodies.at(static_cast<std::size_t>(kernel));
}

const void* case_kernel_address() { return &case_body; }

cudaError_t queue_compaction(const Compaction& compaction, cudaStream_t stream) {
    emulation::enqueue(stream, [compaction] { compact(thrust::device, compaction); });
    return cudaSuccess;
}

} // namespace sparsefolio::cuda

namespace sparsefolio::emulation {

namespace {

template <class Body, class Argument> std::function<void()> bound(Body body, ptx::Grid grid, Argument round) {
    return [=] {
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

} // namespace

std::function<void()> bind_launch(const void* kernel, ptx::Grid grid, void** arguments) {
    return kernel == cuda::case_kernel_address()
               ? bound(cuda::case_body, grid, *static_cast<const cuda::CaseLaunch*>(*arguments))
               : bound(*static_cast<const cuda::Body*>(kernel), grid, *static_cast<const cuda::Round*>(*arguments));
}

} // namespace sparsefolio::emulation
