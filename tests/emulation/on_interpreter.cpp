#include "tests/emulation/on_interpreter.hpp"

#include "tests/emulation/stand_in.hpp"

#include <algorithm>
#include <cstring>
#include <list>
#include <memory>

namespace sparsefolio::emulation {

namespace {

/// The device code of one .cu file, which is parsed at its first launch.
struct Unit {
    std::string_view text;
    std::unique_ptr<ptx::Interpreter> interpreter;
};

struct Registered {
    Unit* unit;
    std::string name;
};

struct Registry {
    std::list<Unit> units;
    std::map<const void*, Registered> kernels; // by the address of its stub on the host
    std::string sound;
    std::string faulty;
};

Registry& registry() {
    static Registry instance;
    return instance;
}

/// A fat binary starts with its size, and holds PTX as plain text if nvcc was told not to compress it.
std::string_view ptx_in(const void* wrapper) {
    struct Header {
        std::uint32_t magic;
        std::uint16_t version;
        std::uint16_t header_bytes;
        std::uint64_t bytes;
    };
    struct Wrapper {
        int magic;
        int version;
        const Header* data;
    };
    const Header* header = static_cast<const Wrapper*>(wrapper)->data;
    std::string_view text(reinterpret_cast<const char*>(header) + header->header_bytes, header->bytes);
    text.remove_prefix(text.find(".version"));
    return text.substr(0, text.find('\0'));
}

ptx::Interpreter& interpreter_of(Unit& unit) {
    if (!unit.interpreter) {
        const std::string& sound = registry().sound;
        const std::string& faulty = registry().faulty;
        std::string text(unit.text);
        for (std::size_t at = 0; !sound.empty() && (at = text.find(sound, at)) != std::string::npos;) {
            text.replace(at, sound.size(), faulty);
            at += faulty.size();
        }
        unit.interpreter = std::make_unique<ptx::Interpreter>(text);
    }
    return *unit.interpreter;
}

struct Configuration {
    dim3 grid;
    dim3 block;
    std::size_t shared_bytes = 0;
    cudaStream_t stream = nullptr;
};

thread_local Configuration pushed; // by a launch in triple angle brackets

} // namespace

std::vector<LaunchRecord>& launch_log() {
    static std::vector<LaunchRecord> log;
    return log;
}

std::vector<std::string_view> ptx_texts() {
    std::vector<std::string_view> texts;
    std::ranges::transform(registry().units, std::back_inserter(texts), &Unit::text);
    return texts;
}

void plant_fault(const std::string& sound, const std::string& faulty) {
    registry().sound = sound;
    registry().faulty = faulty;
    for (Unit& unit : registry().units) { unit.interpreter.reset(); }
}

std::function<void()> bind_launch(const void* kernel, ptx::Grid grid, void** arguments) {
    const Registered& entry = registry().kernels.at(kernel);
    return [&entry, grid, parameters = interpreter_of(*entry.unit).pack(entry.name, arguments)]() mutable {
        try {
            LaunchRecord& record = launch_log().emplace_back(LaunchRecord{entry.name, grid});
            interpreter_of(*entry.unit).run(entry.name, grid, parameters, device_allocation, record.counts);
        } catch (const ptx::Fault& fault) { break_rule(fault.what()); }
    };
}

} // namespace sparsefolio::emulation

using namespace sparsefolio::emulation;

// What nvcc's host code and Thrust call. The names are NVIDIA's, from crt/host_runtime.h and crt/device_functions.h.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" {

void* __cudaRegisterFatBinary(const void* wrapper) { return &registry().units.emplace_back(Unit{ptx_in(wrapper)}); }
void __cudaRegisterFatBinaryEnd() {}
void __cudaUnregisterFatBinary() {}
void __cudaRegisterVar() {}

void __cudaRegisterFunction(void* unit, const void* stub, const char* name) {
    registry().kernels[stub] = {static_cast<Unit*>(unit), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
    pushed = {grid, block, shared_bytes, stream};
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes, cudaStream_t* stream) {
    std::tie(*grid, *block, *shared_bytes, *stream) =
        std::tie(pushed.grid, pushed.block, pushed.shared_bytes, pushed.stream);
    return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
    *kernel = stub;
    return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments, std::size_t shared_bytes,
                               cudaStream_t stream) {
    return cudaLaunchKernel(kernel, grid, block, arguments, shared_bytes, stream);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attr, const void* /*func*/) {
    *attr = {.ptxVersion = 75};
    return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* numBlocks, const void* /*func*/,
                                                                   int /*blockSize*/, size_t /*dynamicSMemSize*/,
                                                                   unsigned /*flags*/) {
    *numBlocks = 1;
    return cudaSuccess;
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
