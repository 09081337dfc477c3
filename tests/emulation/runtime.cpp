#include "tests/emulation/stand_in.hpp"

#include <sanitizer/asan_interface.h>

#include <array>
#include <bit>
#include <climits>
#include <cstring>
#include <map>
#include <set>
#include <utility>
#include <vector>

struct CUstream_st {
    int card = 0;
    std::vector<std::function<void()>> queue;
    bool was_queried = false;
};

struct CUevent_st {
    bool blocks = false;
    cudaStream_t stream = nullptr; ///< that it was last recorded on
};

namespace sparsefolio::emulation {

namespace {

constexpr std::size_t kib = 1024;
constexpr std::size_t default_shared_limit = 48 * kib;

struct CardFacts {
    const char* name;
    int major;
    int minor;
    int multiprocessors;
    std::size_t shared_limit;
};

constexpr std::array cards{
    CardFacts{"emulated T4", 7, 5, 40, 64 * kib}, CardFacts{"emulated A100", 8, 0, 108, 163 * kib},
    CardFacts{"emulated RTX 4090", 8, 9, 128, 99 * kib}, CardFacts{"emulated H100", 9, 0, 132, 227 * kib}};

using Blocks = std::map<const std::byte*, std::size_t>;

struct State {
    Blocks device;
    Blocks pinned;
    std::map<std::pair<int, const void*>, std::size_t> shared_opt_in;
    std::set<const void*> loaded;
    std::string fault; // sticky
    cudaError_t last = cudaSuccess;
};

State& state() {
    static State instance;
    return instance;
}

thread_local int current_card = 0;

bool inside(const Blocks& blocks, const void* start, std::size_t bytes) {
    const auto* first = static_cast<const std::byte*>(start);
    auto block = blocks.upper_bound(first);
    if (block == blocks.begin()) { return false; }
    --block;
    return first + bytes <= block->first + block->second;
}

void* poisoned_block(std::size_t bytes) {
    auto* block = static_cast<std::byte*>(::operator new(bytes + sizeof ptx::unwritten, std::align_val_t{256}));
    ptx::fill_unwritten({block, bytes});
    return block;
}

void free_block(void* block) { ::operator delete(block, std::align_val_t{256}); }

template <class F> void with_device_memory(F work) {
    for (const auto& [start, bytes] : state().device) { ASAN_UNPOISON_MEMORY_REGION(start, bytes); }
    work();
    for (const auto& [start, bytes] : state().device) { ASAN_POISON_MEMORY_REGION(start, bytes); }
}

cudaError_t status() { return state().fault.empty() ? cudaSuccess : cudaErrorLaunchFailure; }

cudaError_t free_from(Blocks& blocks, void* block) {
    if (blocks.erase(static_cast<std::byte*>(block)) == 0) {
        return break_rule("a block was freed by the wrong call, or twice");
    }
    free_block(block);
    return status();
}

bool has_room_for(std::size_t bytes) {
    const std::size_t taken = memory_in_use() + state().loaded.size() * controls().first_use_bytes;
    if (bytes <= controls().memory - std::min(controls().memory, taken)) { return true; }
    ++controls().counts.refused_allocations;
    return false;
}

bool is_copy(const void* device, const void* host, std::size_t bytes) {
    return on_device(device, bytes) && !on_device(host, 1);
}

} // namespace

Controls& controls() {
    static Controls instance = [] {
        const char* launch = std::getenv("STAND_IN_FAILING_LAUNCH");
        const char* driver = std::getenv("STAND_IN_DRIVER");
        return Controls{.driver_version = driver != nullptr ? std::stoi(driver) : CUDART_VERSION,
                        .is_tiny = std::getenv("STAND_IN_TINY") != nullptr,
                        .failing_launch = launch != nullptr ? std::stol(launch) : -1};
    }();
    return instance;
}

std::recursive_mutex& one_call_at_a_time() {
    static std::recursive_mutex mutex;
    return mutex;
}

void reset() {
    controls() = {};
    state().fault.clear();
    state().shared_opt_in.clear();
    state().loaded.clear();
    state().last = cudaSuccess;
}

std::string broken_rule() { return state().fault; }

bool load_at_first_use(const void* user) {
    if (!state().loaded.contains(user) && !has_room_for(controls().first_use_bytes)) { return false; }
    state().loaded.insert(user);
    return true;
}

void require_current(int card, const std::string& what) {
    if (card != current_card) { break_rule(what + " under another card"); }
}

std::size_t memory_in_use() {
    std::size_t total = 0;
    for (const auto& [start, bytes] : state().device) { total += bytes; }
    return total;
}

std::span<std::byte> device_allocation(std::uint64_t address) {
    const auto after = state().device.upper_bound(std::bit_cast<std::byte*>(address));
    if (after == state().device.begin()) { return {}; }
    return {const_cast<std::byte*>(std::prev(after)->first), std::prev(after)->second};
}

bool on_device(const void* start, std::size_t bytes) { return inside(state().device, start, bytes); }

void enqueue(cudaStream_t stream, std::function<void()> work) {
    if (stream == nullptr) {
        break_rule("work was queued on the default stream");
        return;
    }
    require_current(stream->card, "work was queued");
    stream->queue.push_back(std::move(work));
}

cudaError_t break_rule(const std::string& rule) {
    if (state().fault.empty()) { state().fault = rule; }
    return status();
}

} // namespace sparsefolio::emulation

using namespace sparsefolio::emulation;

// The names, the parameters' among them, are NVIDIA's.
// NOLINTBEGIN(readability-identifier-naming)

const char* cudaGetErrorString(cudaError_t error) {
    if (error == cudaErrorInsufficientDriver) { return "the driver is insufficient"; }
    return error == cudaErrorMemoryAllocation ? "out of memory" : state().fault.c_str();
}

cudaError_t cudaGetLastError() {
    const std::scoped_lock lock(one_call_at_a_time());
    return status() != cudaSuccess ? status() : std::exchange(state().last, cudaSuccess);
}

cudaError_t cudaPeekAtLastError() {
    const std::scoped_lock lock(one_call_at_a_time());
    return status() != cudaSuccess ? status() : state().last;
}
const char* cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }

cudaError_t cudaGetDevice(int* device) {
    *device = current_card;
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attr, int device) {
    const std::map<cudaDeviceAttr, int> known{{cudaDevAttrMaxGridDimX, INT_MAX},
                                              {cudaDevAttrMultiProcessorCount, cards.at(device).multiprocessors}};
    if (!known.contains(attr)) { return break_rule("the stand-in has no attribute " + std::to_string(attr)); }
    *value = known.at(attr);
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
    *count = controls().is_tiny ? 1 : cards.size();
    return controls().driver_version / 1000 < CUDART_VERSION / 1000 ? cudaErrorInsufficientDriver : status();
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
    const CardFacts& card = cards.at(device);
    std::strncpy(prop->name, card.name, sizeof prop->name - 1);
    prop->major = card.major;
    prop->minor = card.minor;
    prop->multiProcessorCount = controls().is_tiny ? 1 : card.multiprocessors;
    prop->totalGlobalMem = std::size_t{16} << 30U;
    prop->sharedMemPerBlock = default_shared_limit;
    prop->sharedMemPerBlockOptin = card.shared_limit;
    return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* driverVersion) {
    *driverVersion = controls().driver_version;
    return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int* runtimeVersion) {
    *runtimeVersion = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (device < 0 || device >= std::ssize(cards)) { return break_rule("there is no such card"); }
    current_card = device;
    return status();
}

cudaError_t cudaMalloc(void** devPtr, size_t size) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (!has_room_for(size)) { return state().last = cudaErrorMemoryAllocation; }
    if (status() != cudaSuccess) { return status(); }
    ++controls().counts.allocations;
    *devPtr = poisoned_block(size);
    state().device.emplace(static_cast<std::byte*>(*devPtr), size);
    ASAN_POISON_MEMORY_REGION(*devPtr, size);
    return cudaSuccess;
}

cudaError_t cudaMallocHost(void** ptr, size_t size) {
    const std::scoped_lock lock(one_call_at_a_time());
    *ptr = poisoned_block(size);
    state().pinned.emplace(static_cast<std::byte*>(*ptr), size);
    return cudaSuccess;
}

cudaError_t cudaFree(void* devPtr) {
    const std::scoped_lock lock(one_call_at_a_time());
    return free_from(state().device, devPtr);
}
cudaError_t cudaFreeHost(void* ptr) {
    const std::scoped_lock lock(one_call_at_a_time());
    return free_from(state().pinned, ptr);
}

cudaError_t cudaMemcpy(void* dst, const void* src, size_t count, cudaMemcpyKind kind) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (kind != cudaMemcpyHostToDevice || !is_copy(dst, src, count)) {
        return break_rule("cudaMemcpy: the pointers do not fit the direction");
    }
    with_device_memory([&] { std::memcpy(dst, src, count); });
    return status();
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind, cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    const bool up = kind == cudaMemcpyHostToDevice;
    if (!is_copy(up ? dst : src, up ? src : dst, count)) {
        return break_rule("cudaMemcpyAsync: the pointers do not fit the direction and size");
    }
    if (!inside(state().pinned, up ? src : dst, count)) {
        return break_rule("cudaMemcpyAsync: the host memory is not pinned");
    }
    controls().counts.bytes_copied += count;
    enqueue(stream, [=] { std::memcpy(dst, src, count); });
    return status();
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned /*flags*/) {
    *pStream = new CUstream_st{current_card};
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (!stream->queue.empty()) { break_rule("a stream was destroyed with work queued"); }
    require_current(stream->card, "a stream was destroyed");
    delete stream;
    return status();
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
    *event = new CUevent_st{(flags & cudaEventBlockingSync) != 0};
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    delete event;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    require_current(stream->card, "an event was recorded");
    event->stream = stream;
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    const std::scoped_lock lock(one_call_at_a_time());
    controls().counts.sleeps += event->blocks ? 1 : 0;
    return cudaStreamSynchronize(event->stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (stream == cudaStreamLegacy) { return status(); } // it has only copies that have arrived
    ++controls().counts.syncs;
    with_device_memory([&] {
        for (const std::function<void()>& work : std::exchange(stream->queue, {})) {
            if (status() == cudaSuccess) { work(); }
        }
    });
    return status();
}

/// Work is never done at the first look.
cudaError_t cudaStreamQuery(cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    stream->was_queried = !stream->was_queried;
    return stream->was_queried ? cudaErrorNotReady : cudaStreamSynchronize(stream);
}

cudaError_t cudaFuncSetAttribute(const void* func, cudaFuncAttribute attr, int value) {
    const std::scoped_lock lock(one_call_at_a_time());
    if (attr != cudaFuncAttributeMaxDynamicSharedMemorySize ||
        std::cmp_greater(value, cards.at(current_card).shared_limit)) {
        return break_rule("cudaFuncSetAttribute: more shared memory than this card has");
    }
    state().shared_opt_in[{current_card, func}] = value;
    return status();
}

cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args, size_t sharedMem,
                             cudaStream_t stream) {
    const std::scoped_lock lock(one_call_at_a_time());
    const sparsefolio::ptx::Grid grid{static_cast<int>(gridDim.x), static_cast<int>(blockDim.x), sharedMem};
    if (grid.blocks < 1 || grid.threads < 1) { return break_rule("the launch is empty"); }
    if (sharedMem > std::max(default_shared_limit, state().shared_opt_in[{current_card, func}])) {
        return break_rule("the launch has more shared memory than was opted into");
    }
    if (!load_at_first_use(func)) { return state().last = cudaErrorMemoryAllocation; }
    Counts& counts = controls().counts;
    counts.widest_grid = std::max(counts.widest_grid, grid.blocks);
    counts.most_shared_bytes = std::max(counts.most_shared_bytes, sharedMem);
    const bool fails = controls().failing_launch >= 0 && counts.launches >= controls().failing_launch;
    ++counts.launches;
    enqueue(stream, [fails, run = bind_launch(func, grid, args)] {
        if (fails) { break_rule("an illegal memory access was encountered"); }
        run();
    });
    return status();
}

// NOLINTEND(readability-identifier-naming)
