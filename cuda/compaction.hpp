// The Thrust calls of a compaction, for any of Thrust's back ends.
#pragma once

#include "cuda/round.hpp"

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/transform_scan.h>

#include <stdexcept>
#include <utility>

namespace sparsefolio::cuda {

struct IsWaiting {
    const kernels::Chain* chains;

    __host__ __device__ int operator()(int chain) const {
        return chains[chain].phase == kernels::Phase::waiting ? 1 : 0;
    }
};

struct KeepIfWaiting {
    Compaction compaction;

    __host__ __device__ void operator()(int place) const {
        const int chain = compaction.live[place];
        if (IsWaiting{compaction.chains}(chain) != 0) { compaction.kept[compaction.running_total[place] - 1] = chain; }
    }
};

/// Hands Thrust the compaction's scratch. Calls on one stream may share it, as they run in order.
class ScratchAllocator {
public:
    using value_type = char;

    explicit ScratchAllocator(const Compaction& compaction)
        : scratch_(compaction.scratch), bytes_(compaction.scratch_bytes) {}

    char* allocate(std::ptrdiff_t bytes) {
        if (std::cmp_greater(bytes, bytes_)) {
            throw std::length_error("Thrust needs more scratch memory than was set aside");
        }
        return reinterpret_cast<char*>(scratch_);
    }

    void deallocate(char* /*block*/, std::size_t /*bytes*/) {}

private:
    std::byte* scratch_;
    std::size_t bytes_;
};

/// A scan and a scatter, since thrust::copy_if would wait for the device in order to return its count.
template <class Policy> void compact(const Policy& policy, const Compaction& compaction) {
    thrust::transform_inclusive_scan(policy, compaction.live, compaction.live + compaction.count,
                                     compaction.running_total, IsWaiting{compaction.chains}, thrust::plus<int>());
    thrust::for_each_n(policy, thrust::counting_iterator<int>(0), compaction.count, KeepIfWaiting{compaction});
}

} // namespace sparsefolio::cuda
