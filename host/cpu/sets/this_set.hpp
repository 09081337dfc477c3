// The sources of this folder are compiled once for each instruction set, which SF_INSTRUCTION_SET names.
#pragma once

#include "host/cpu/kernel_set.hpp"
#include "host/cpu/simd_team.hpp"

namespace sparsefolio::cpu {

inline constexpr InstructionSet this_set = InstructionSet::SF_INSTRUCTION_SET;

// Nothing that depends on the Team is visible to the linker, so no set can be given another's code.
namespace {

struct Isa {
    static constexpr int lanes = doubles_in_a_register(this_set);
};
using Team = SimdTeam<Isa>;

} // namespace

} // namespace sparsefolio::cpu
