// This file is compiled without instrumentation, so that the scheduler's own state orders nothing.
#include "tests/emulation/fiber_block.hpp"

#include "cuda/block_team.hpp"

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>

#include <array>

// Null unless a sanitizer's runtime is in the process.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" {
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __tsan_release(void* address);
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** old_bottom, std::size_t* old_size);
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace sparsefolio::emulation {

namespace {

namespace context = boost::context;
using cuda::warp_size;

/// What the sanitizers must be told about a stack.
struct Stack {
    const void* bottom = nullptr;
    std::size_t size = 0;
    void* race_context = nullptr;
};

void acquire(void* address) {
    if (__tsan_acquire != nullptr) { __tsan_acquire(address); }
}

void release(void* address) {
    if (__tsan_release != nullptr) { __tsan_release(address); }
}

/// Goes to `fiber`, whose stack is `to`, until it comes back.
void switch_to(context::fiber& fiber, Stack& to) {
    constexpr unsigned without_ordering = 1;
    void* fake_stack = nullptr;
    if (__tsan_switch_to_fiber != nullptr) { __tsan_switch_to_fiber(to.race_context, without_ordering); }
    if (__sanitizer_start_switch_fiber != nullptr) { __sanitizer_start_switch_fiber(&fake_stack, to.bottom, to.size); }
    fiber = std::move(fiber).resume();
    if (__sanitizer_finish_switch_fiber != nullptr) {
        __sanitizer_finish_switch_fiber(fake_stack, &to.bottom, &to.size);
    }
}

} // namespace

/// Lanes are kept from block to block, since stacks and race contexts are costly to make.
class Block {
public:
    enum class Wait : std::uint8_t { nothing, sum, least, ballot, barrier, end };

    bool run(int size, LaneOrder order, const std::function<void(FiberLanes)>& body) {
        size_ = size;
        body_ = &body;
        if (__tsan_get_current_fiber != nullptr) { scheduler_stack_.race_context = __tsan_get_current_fiber(); }
        for (int rank = 0; rank < size; ++rank) { prepare(rank); }
        release(&start_);
        bool together = true;
        do {
            for (int w = 0; w < size / warp_size && together; ++w) {
                together = run_warp(order == LaneOrder::forward ? w : size / warp_size - 1 - w, order);
            }
            together = together && all_alike(0, size);
            ++generation_;
        } while (together && lanes_[0].wait == Wait::barrier);
        acquire(&end_);
        if (!together) { abandon(); }
        return together;
    }

    kernels::Ranked wait_for(int rank, Wait wait, kernels::Ranked value = {}, const void* site = nullptr) {
        Lane& lane = lanes_.at(rank);
        lane.wait = wait;
        lane.value = value;
        lane.site = site;
        switch_to(lane.scheduler, scheduler_stack_);
        return lane.value;
    }

    void barrier(int rank, const void* site) {
        void* gate = &gates_.at(generation_ % 2);
        release(gate);
        wait_for(rank, Wait::barrier, {}, site);
        acquire(gate);
    }

private:
    struct Lane {
        context::fiber self;
        context::fiber scheduler;
        Stack stack;
        Wait wait = Wait::nothing;
        const void* site = nullptr;
        kernels::Ranked value;
    };

    void prepare(int rank) {
        Lane& lane = lanes_.at(rank);
        if (lane.self) { return; }
        context::protected_fixedsize_stack allocator(std::size_t{1} << 18U);
        const context::stack_context stack = allocator.allocate();
        lane.stack = {static_cast<char*>(stack.sp) - stack.size, stack.size,
                      __tsan_create_fiber != nullptr ? __tsan_create_fiber(0) : nullptr};
        const auto serve = [this, rank, &lane](context::fiber&& scheduler) -> context::fiber {
            if (__sanitizer_finish_switch_fiber != nullptr) {
                __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack_.bottom, &scheduler_stack_.size);
            }
            lane.scheduler = std::move(scheduler);
            for (;;) {
                acquire(&start_);
                (*body_)(FiberLanes(*this, rank, size_));
                release(&end_);
                wait_for(rank, Wait::end);
            }
        };
        lane.self =
            context::fiber(std::allocator_arg, context::preallocated(stack.sp, stack.size, stack), allocator, serve);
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
                switch_to(lane.self, lane.stack);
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
    Stack scheduler_stack_;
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
