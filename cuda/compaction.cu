#include "cuda/compaction.hpp"

#include <thrust/execution_policy.h>
#include <thrust/system_error.h>

namespace sparsefolio::cuda {

cudaError_t queue_compaction(const Compaction& compaction, cudaStream_t stream) try {
    ScratchAllocator allocator(compaction);
    compact(thrust::cuda::par_nosync(allocator).on(stream), compaction);
    return cudaSuccess;
} catch (const thrust::system_error& error) { return static_cast<cudaError_t>(error.code().value()); }

} // namespace sparsefolio::cuda
