// Runs PTX on the CPU, a warp at a time. It counts what it executes, and knows nothing of time.
#pragma once

#include "tests/ptx/memory.hpp"

namespace sparsefolio::ptx {

struct Grid {
    int blocks = 1;
    int threads = warp_size;
    std::size_t shared_bytes = 0;
};

struct Counts {
    long blocks = 0;
    long instructions = 0;       ///< one for each that a warp, or a part of one, executes
    long active_lanes = 0;       ///< summed over those
    long barriers = 0;           ///< one for each that a block passes
    std::array<long, 4> loads{}; ///< by Space
    long longest_block = 0;      ///< the most instructions of one warp
};

class Interpreter {
public:
    explicit Interpreter(std::string_view text) : program_(parse(text)) {}

    /// A kernel's parameters, packed. `arguments` points to each, as for cudaLaunchKernel.
    [[nodiscard]] std::vector<std::byte> pack(const std::string& kernel, void* const* arguments) const;

    /// Runs the blocks in order, and adds to the counts. Throws Fault.
    void run(const std::string& kernel, Grid grid, std::span<std::byte> parameters, const FindAllocation& find,
             Counts& counts);

private:
    Row* registers_of(int warp);

    Program program_;
    std::vector<std::vector<Row>> registers_; // by warp
};

} // namespace sparsefolio::ptx
