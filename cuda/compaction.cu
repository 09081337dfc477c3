#include "cuda/compaction.hpp"

#include <thrust/execution_policy.h>

namespace sparsefolio::cuda {

void queue_compaction(const Compaction& compaction, cudaStream_t stream) {
    ScratchAllocator allocator(compaction);
    compact(thrust::cuda::par_nosync(allocator).on(stream), compaction);
}

} // namespace sparsefolio::cuda
