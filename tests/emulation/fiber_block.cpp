// This file is compiled without instrumentation, so that the scheduler's own state orders nothing.
#include "tests/emulation/fiber_block.hpp"

#include "cuda/block_team.hpp"

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <sanitizer/tsan_interface.h>

#include <array>

namespace sparsefolio::emulation {

namespace {

namespace context = boost::context;
using cuda::warp_size;

/// Goes to `fiber` until it comes back.
void switch_to(context::fiber& fiber, void* race_context) {
    constexpr unsigned without_ordering = 1;
    __tsan_switch_to_fiber(race_context, without_ordering);
    fiber = std::move(fiber).resume();
}

} // namespace

/// Lanes are kept from block to block, since stacks and race contexts are costly to make.
class Block {
public:
    enum class Wait : std::uint8_t { nothing, sum, least, ballot, barrier, end };

    bool run(int size, LaneOrder order, const std::function<void(FiberLanes)>& body) {
        size_ = size;
        body_ = &body;
        scheduler_context_ = __tsan_get_current_fiber();
        for (int rank = 0; rank < size; ++rank) { prepare(rank); }
        __tsan_release(&start_);
        bool together = true;
        do {
            for (int w = 0; w < size / warp_size && together; ++w) {
                together = run_warp(order == LaneOrder::forward ? w : size / warp_size - 1 - w, order);
            }
            together = together && all_alike(0, size);
            ++generation_;
        } while (together && lanes_[0].wait == Wait::barrier);
        __tsan_acquire(&end_);
        if (!together) { abandon(); }
        return together;
    }

    kernels::Ranked wait_for(int rank, Wait wait, kernels::Ranked value = {}, const void* site = nullptr) {
        Lane& lane = lanes_.at(rank);
        lane.wait = wait;
        lane.value = value;
        lane.site = site;
        switch_to(lane.scheduler, scheduler_context_);
        return lane.value;
    }

    void barrier(int rank, const void* site) {
        void* gate = &gates_.at(generation_ % 2);
        __tsan_release(gate);
        __tsan_release(&end_); // in case the lane is abandoned here
        wait_for(rank, Wait::barrier, {}, site);
        __tsan_acquire(gate);
    }

private:
    struct Lane {
        context::fiber self;
        context::fiber scheduler;
        void* race_context = nullptr;
        Wait wait = Wait::nothing;
        const void* site = nullptr;
        kernels::Ranked value;
    };

    void prepare(int rank) {
        Lane& lane = lanes_.at(rank);
        if (lane.self) { return; }
        lane.race_context = __tsan_create_fiber(0);
        const auto serve = [this, rank, &lane](context::fiber&& scheduler) -> context::fiber {
            lane.scheduler = std::move(scheduler);
            for (;;) {
                __tsan_acquire(&start_);
                (*body_)(FiberLanes(*this, rank, size_));
                __tsan_release(&end_);
                wait_for(rank, Wait::end);
            }
        };
        lane.self =
            context::fiber(std::allocator_arg, context::protected_fixedsize_stack(std::size_t{1} << 18U), serve);
    }

    /// Lanes that are stuck in a kernel cannot be unwound, so they are forgotten.
    void abandon() {
        for (Lane& lane : lanes_) { new (&lane) Lane; }
    }

    [[nodiscard]] bool all_alike(int first, int count) const {
        return std::all_of(&lanes_.at(first), &lanes_.at(first) + count, [&](const Lane& lane) {
            return lane.wait == lanes_.at(first).wait && lane.site == lanes_.at(first).site;
        });
    }

    /// Takes one warp all the way to its next barrier before any other moves.
    bool run_warp(int warp, LaneOrder order) {
        Lane* lanes = &lanes_.at(static_cast<std::size_t>(warp) * warp_size);
        for (;;) {
            for (int i = 0; i < warp_size; ++i) {
                Lane& lane = lanes[order == LaneOrder::forward ? i : warp_size - 1 - i];
                switch_to(lane.self, lane.race_context);
            }
            if (!all_alike(warp * warp_size, warp_size)) { return false; }
            if (lanes[0].wait == Wait::barrier || lanes[0].wait == Wait::end) { return true; }
            exchange(lanes);
        }
    }

    /// In the order of the hardware's butterfly, so that sums round alike.
    static void exchange(Lane* lanes) {
        for (int distance = warp_size / 2; distance > 0; distance /= 2) {
            for (int i = 0; i < distance; ++i) {
                const kernels::Ranked own = lanes[i].value;
                const kernels::Ranked other = lanes[i + distance].value;
                lanes[i].value = lanes[0].wait == Wait::least ? kernels::first_of(own, other)
                                                              : kernels::Ranked{own.value + other.value};
            }
        }
        for (int i = 1; i < warp_size; ++i) { lanes[i].value = lanes[0].value; }
    }

    std::array<Lane, cuda::max_block_size> lanes_;
    void* scheduler_context_ = nullptr;
    const std::function<void(FiberLanes)>* body_ = nullptr;
    int size_ = 0;
    unsigned generation_ = 0;
    long start_ = 0; // these three are only addresses, at which ThreadSanitizer orders lanes
    long end_ = 0;
    std::array<long, 2> gates_{};
};

void FiberLanes::barrier(const void* site) const { block_->barrier(rank_, site); }

double FiberLanes::warp_sum(double value) const { return block_->wait_for(rank_, Block::Wait::sum, {value}).value; }

kernels::Ranked FiberLanes::warp_least(kernels::Ranked best) const {
    return block_->wait_for(rank_, Block::Wait::least, best);
}

unsigned FiberLanes::warp_ballot(bool vote) const {
    return static_cast<unsigned>(
        block_->wait_for(rank_, Block::Wait::ballot, {vote ? std::ldexp(1.0, rank_ % warp_size) : 0}).value);
}

bool run_on_fibers(int lanes, LaneOrder order, const std::function<void(FiberLanes)>& body) {
    static auto* const block = new Block; // never destroyed: its lanes wait for a next block for ever
    return block->run(lanes, order, body);
}

} // namespace sparsefolio::emulation
