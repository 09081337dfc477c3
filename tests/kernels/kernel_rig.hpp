// What a kernel needs in order to run by itself.
#pragma once

#include "host/cpu/simd_team.hpp"
#include "host/model/buffer.hpp"
#include "tests/support/markets.hpp"

namespace sparsefolio::testing {

struct PlainIsa {
    static constexpr int lanes = 2;
};
using PlainTeam = cpu::SimdTeam<PlainIsa>;

struct Scratch {
    model::Buffer hot{1 << 18};
    model::Buffer bulk{1 << 18};
    kernels::Workspace space{kernels::Arena(hot.data()), kernels::Arena(bulk.data())};
};

} // namespace sparsefolio::testing
