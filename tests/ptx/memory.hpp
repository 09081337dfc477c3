#pragma once

#include "tests/ptx/program.hpp"

#include <functional>
#include <span>

namespace sparsefolio::ptx {

/// Fresh memory is filled with this word: a NaN in either precision, and an index beyond any array.
inline constexpr std::uint32_t unwritten = 0x7ff5'a5a5;
void fill_unwritten(std::span<std::byte> bytes);

/// The allocation on the device that has this address, or nothing.
using FindAllocation = std::function<std::span<std::byte>(std::uint64_t address)>;

/// What one block can reach. Each access is checked for its space, its bounds and its alignment.
class Memory {
public:
    Memory(const Program& program, int threads, std::size_t dynamic_shared_bytes, std::span<std::byte> parameters,
           FindAllocation find);

    /// These act for the lanes of the warp that starts at `first_thread`. A load returns the space that it read.
    Space load(const Instruction& instruction, Row* rows, LaneMask lanes, int first_thread);
    void store(const Instruction& instruction, const Row* rows, LaneMask lanes, int first_thread);
    void atomic_add(const Instruction& instruction, Row* rows, LaneMask lanes);

    /// Passes arguments or results.
    void copy(const std::vector<Variable>& from, const std::vector<Variable>& to, LaneMask lanes, int first_thread);

private:
    /// Where each lane's access begins, and in which space the first lane's does.
    struct Places {
        std::array<std::byte*, warp_size> start;
        Space space;
    };

    Places locate(const Instruction& instruction, const Row* rows, LaneMask lanes, int first_thread);
    std::byte* resolve(std::uint64_t address, std::size_t bytes, int thread);

    std::size_t local_bytes_;
    std::vector<std::byte> local_;
    std::vector<std::byte> shared_;
    std::span<std::byte> parameters_;
    FindAllocation find_;
    std::array<std::span<std::byte>, 2> recent_; // allocations
};

/// Calls f(lane) for each lane of a mask.
template <class F> void for_lanes(LaneMask lanes, F f) {
    for (; lanes != 0; lanes &= lanes - 1) { f(__builtin_ctz(lanes)); }
}

} // namespace sparsefolio::ptx
