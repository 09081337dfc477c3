// A CUDA block on fibers. A lane runs until it must wait, so a missing barrier shows as a stale read, as
// a different result in the reverse order, or as a race under ThreadSanitizer.
#pragma once

#include "kernels/core/team.hpp"

#include <functional>

namespace sparsefolio::emulation {

class Block;

/// The `Lanes` of cuda::BlockTeam. Only sync() orders memory, as on a card.
class FiberLanes {
public:
    FiberLanes(Block& block, int rank, int size) : block_(&block), rank_(rank), size_(size) {}

    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] int size() const { return size_; }

    template <class Site> void sync() const {
        static char site = 0;
        barrier(&site);
    }

    [[nodiscard]] double warp_sum(double value) const;
    [[nodiscard]] kernels::Ranked warp_least(kernels::Ranked best) const;
    [[nodiscard]] unsigned warp_ballot(bool vote) const;
    static int count_bits(unsigned bits) { return __builtin_popcount(bits); }

private:
    void barrier(const void* site) const;

    Block* block_;
    int rank_;
    int size_;
};

enum class LaneOrder : std::uint8_t { forward, reverse };

/// Returns false if the lanes came to different barriers.
bool run_on_fibers(int lanes, LaneOrder order, const std::function<void(FiberLanes)>& body);

} // namespace sparsefolio::emulation
