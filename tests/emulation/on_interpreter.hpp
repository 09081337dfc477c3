// nvcc's own output behind the stand-in: its host code as it is, and its PTX on the interpreter.
#pragma once

#include "tests/ptx/interpreter.hpp"

namespace sparsefolio::emulation {

struct LaunchRecord {
    std::string kernel; ///< mangled
    ptx::Grid grid;
    ptx::Counts counts;
};

/// Every launch that has run. The caller may clear it.
std::vector<LaunchRecord>& launch_log();

/// The PTX of each .cu file.
std::vector<std::string_view> ptx_texts();

/// From now on the PTX runs with every `sound` replaced by `faulty`. Empty texts restore it.
void plant_fault(const std::string& sound, const std::string& faulty);

} // namespace sparsefolio::emulation
