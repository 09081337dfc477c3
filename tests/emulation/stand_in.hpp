// A stand-in for the CUDA runtime and cuBLAS that holds callers to NVIDIA's documented rules.
//
// A stream's work runs only when the stream is waited for, fresh memory is marked as unwritten, and under
// AddressSanitizer the host cannot touch device memory. A broken rule is a sticky error, like a fault.
#pragma once

#include "tests/emulation/fiber_block.hpp"
#include "tests/ptx/interpreter.hpp"

#include <cuda_runtime_api.h>

#include <mutex>
#include <string>

namespace sparsefolio::emulation {

struct Counts {
    long launches = 0; ///< kernels, products and Thrust calls
    long products = 0;
    long syncs = 0;
    long sleeps = 0; ///< those of them in which the thread does not spin
    long allocations = 0;
    long refused_allocations = 0;
    std::size_t bytes_copied = 0; ///< asynchronously
    int widest_grid = 0;
    std::size_t most_shared_bytes = 0;
};

struct Controls {
    LaneOrder order = LaneOrder::forward;
    std::size_t memory = SIZE_MAX;
    std::size_t first_use_bytes = 0;     ///< that each kernel and each cuBLAS handle takes at its first use, and keeps
    int driver_version = CUDART_VERSION; ///< also set by the environment variable STAND_IN_DRIVER
    bool is_tiny = false;     ///< one card with one multiprocessor; also set by the environment variable STAND_IN_TINY
    long failing_launch = -1; ///< also set by the environment variable STAND_IN_FAILING_LAUNCH
    Counts counts;
};

Controls& controls();

/// Back to the defaults, with no error pending.
void reset();

/// The first rule that was broken since then, or nothing.
std::string broken_rule();

/// Bytes of device memory that are allocated.
std::size_t memory_in_use();

// What the stand-in's own parts share.

/// Provided by the fibers or by the interpreter: the work of a launch, with its arguments copied.
std::function<void()> bind_launch(const void* kernel, ptx::Grid grid, void** arguments);

std::recursive_mutex& one_call_at_a_time();
std::span<std::byte> device_allocation(std::uint64_t address);
bool on_device(const void* start, std::size_t bytes);
void enqueue(cudaStream_t stream, std::function<void()> work);

/// Whether there is memory for the first use of a kernel or a cuBLAS handle.
bool load_at_first_use(const void* user);

/// What was made under one card may be used and destroyed only under it.
void require_current(int card, const std::string& what);

cudaError_t break_rule(const std::string& rule);

} // namespace sparsefolio::emulation
