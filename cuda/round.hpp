// What a launch is given, and the entry points of the code that nvcc compiles.
#pragma once

#include "kernels/case/order.hpp"
#include "kernels/chain/chain.hpp"

#include <cuda_runtime_api.h>

namespace sparsefolio::cuda {

enum class Kernel : std::uint8_t { descend, exchange, probe, choose };

/// The one argument of the chains' kernels. Block b works on chain live[b], and owns row b of the arrays after it.
struct Round {
    const kernels::ModelView* const* forms = nullptr; ///< by chain
    kernels::BatchView batch;
    int* live = nullptr;
    std::size_t shared_room = 0; ///< for a workspace, in bytes
    kernels::Rows<std::byte> workspaces;
    kernels::Rows<float> probes;
    kernels::Rows<float> rates;
};

const void* kernel_address(Kernel kernel);

/// That of the kernel of a case. Block b takes job b.
struct CaseLaunch {
    const kernels::PlacedCase* jobs = nullptr;
    kernels::CaseEnd* ends = nullptr;
    int* stop = nullptr; ///< the host sets it during the launch
    double most_work = 0;
    std::size_t shared_room = 0;
};

const void* case_kernel_address();

/// Keeps the live chains that wait for rates, in order.
struct Compaction {
    const kernels::Chain* chains = nullptr;
    const int* live = nullptr;
    int count = 0;
    int* kept = nullptr;
    int* running_total = nullptr; ///< its last entry ends up as the number kept
    std::byte* scratch = nullptr; ///< for Thrust, so that it never calls cudaMalloc
    std::size_t scratch_bytes = 0;
};

/// Queues the compaction without waiting for it.
cudaError_t queue_compaction(const Compaction& compaction, cudaStream_t stream);

} // namespace sparsefolio::cuda
