// The interpreter by itself on small programs, and with faults planted in the real ones.
#include "host/device/devices.hpp"
#include "host/trials/device_check.hpp"
#include "tests/emulation/on_interpreter.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

using Catch::Contains;

constexpr int two_warps = 64;

/// The body starts with its thread in %r0 and the address of that thread's cell in %rd0, and leaves a result in %r1.
std::vector<std::int32_t> run_snippet(const std::string& body, ptx::Counts* counts = nullptr) {
    ptx::Interpreter interpreter(R"(
        .extern .shared .align 16 .b8 scratch[];
        .func (.param .b32 result) twice(.param .b32 given) {
            .reg .b32 %r<1>;
            ld.param.u32 %r0, [given]; add.s32 %r0, %r0, %r0; st.param.b32 [result+0], %r0; ret;
        }
        .entry test(.param .u64 cells) {
            .reg .pred %p<1>; .reg .b32 %r<3>; .reg .b64 %rd<2>;
            mov.u32 %r0, %tid.x; mov.u32 %r1, 0;
            ld.param.u64 %rd0, [cells]; mul.wide.s32 %rd1, %r0, 4; add.s64 %rd0, %rd0, %rd1;)" +
                                 body + "st.global.u32 [%rd0], %r1; ret; }");
    std::vector<std::int32_t> cells(two_warps);
    const std::span<std::byte> bytes = std::as_writable_bytes(std::span(cells));
    ptx::fill_unwritten(bytes);
    void* address = cells.data();
    void* const argument = static_cast<void*>(&address);
    std::vector<std::byte> parameters = interpreter.pack("test", &argument);
    ptx::Counts own;
    interpreter.run(
        "test", {.threads = two_warps, .shared_bytes = bytes.size()}, parameters, [&](std::uint64_t) { return bytes; },
        counts != nullptr ? *counts : own);
    return cells;
}

void check_snippet(const std::string& body, int (*expected)(int thread)) {
    const std::vector<std::int32_t> cells = run_snippet(body);
    for (int thread = 0; thread < two_warps; ++thread) {
        CAPTURE(body, thread);
        REQUIRE(cells[thread] == expected(thread));
    }
}

} // namespace

TEST_CASE("shuffles and votes are those of the PTX manual", "[interpreter]") {
    check_snippet("shfl.sync.bfly.b32 %r1|%p0, %r0, 5, 31, -1;", [](int t) { return t ^ 5; });
    check_snippet("shfl.sync.up.b32 %r1, %r0, 3, 0, -1;", [](int t) { return t % 32 < 3 ? t : t - 3; });
    check_snippet("shfl.sync.down.b32 %r1, %r0, 3, 31, -1;", [](int t) { return t % 32 > 28 ? t : t + 3; });
    check_snippet("shfl.sync.idx.b32 %r1, %r0, 2, 0x181f, -1;", [](int t) { return t / 8 * 8 + 2; });
    check_snippet("setp.lt.s32 %p0, %r0, 35; vote.sync.ballot.b32 %r1, %p0, -1;",
                  [](int t) { return t < 32 ? -1 : 7; });
}

TEST_CASE("lanes part, call, join and meet at a barrier", "[interpreter]") {
    check_snippet(R"(
        mov.u32 %r2, %r0;
        again: add.s32 %r1, %r1, %r2; add.s32 %r2, %r2, -1; setp.gt.s32 %p0, %r2, 0; @%p0 bra again;
        shfl.sync.bfly.b32 %r1, %r1, 1, 31, -1;)",
                  [](int t) { return (t ^ 1) * ((t ^ 1) + 1) / 2; });
    check_snippet(R"(
        setp.lt.s32 %p0, %r0, 7; @!%p0 bra over;
        { .param .b32 in; .param .b32 out; st.param.b32 [in+0], %r0; call.uni (out), twice, (in);
          ld.param.b32 %r1, [out+0]; }
        over:)",
                  [](int t) { return t < 7 ? 2 * t : 0; });
    const std::string mirror = R"(
        shl.b32 %r2, %r0, 2; st.shared.u32 [%r2], %r0; bar.sync 0; sub.s32 %r2, 252, %r2; ld.shared.u32 %r1, [%r2];)";
    check_snippet(mirror, [](int t) { return 63 - t; });

    ptx::Counts counts;
    run_snippet(mirror, &counts);
    CHECK(counts.instructions == 2 * 12L);
    CHECK(counts.active_lanes == two_warps * 12L);
    CHECK(counts.barriers == 1);
    CHECK(counts.loads == std::array<long, 4>{0, 2, 0, 2});
}

TEST_CASE("the interpreter refuses what would go wrong on a card", "[interpreter]") {
    const auto [body, fault] = GENERATE(table<std::string, std::string>(
        {{"tanh.approx.f32 %r1, %r0;", "unknown instruction tanh"},
         {"st.global.u32 [%rd0+4], %r0;", "out of bounds"},
         {"st.shared.u32 [scratch+256], %r0;", "out of bounds"},
         {"st.shared.u32 [scratch+2], %r0;", "misaligned"},
         {"ld.local.u32 %r1, [%rd0];", "wrong space"},
         {"ld.global.u32 %r1, [%rd0];", "unwritten"},
         {"ld.shared.u8 %r1, [scratch+5];", "unwritten"},
         {"setp.lt.s32 %p0, %r0, 32; @%p0 bra over; bar.sync 0; over:", "part of a block skips a barrier"},
         {"setp.eq.s32 %p0, %r0, 9; @%p0 bra over; bar.sync 0; over:", "part of a warp skips"},
         {"setp.eq.s32 %p0, %r0, 9; @%p0 bra over; shfl.sync.bfly.b32 %r1, %r0, 1, 31, -1; over:", "skips"}}));
    CHECK_THROWS_WITH(run_snippet(body), Contains(fault));
}

TEST_CASE("a wrong shuffle in the real kernels is caught", "[interpreter]") {
    const auto [sound, faulty] = GENERATE(table<std::string, std::string>(
        {{"", ""}, {"shfl.sync.bfly", "shfl.sync.up"}, {"shfl.sync.bfly", "shfl.sync.idx"}}));
    emulation::reset();
    emulation::plant_fault(sound, faulty);
    const Market market = synthetic_market(30, 60);
    const auto solved_on = [&](const std::string& device) {
        return solve(market, {.risk_slack = 0.3}, {},
                     {.method = Method::mbh, .local_searches = 4, .chains = 4, .device = device});
    };
    const Result found = solved_on("cuda");
    emulation::plant_fault("", "");
    emulation::reset();
    CAPTURE(faulty, found.message);
    CHECK((!found.device_failed && found.variance == Approx(solved_on("cpu").variance)) == sound.empty());
}

TEST_CASE("the check of a card launches every kernel of the module", "[interpreter]") {
    emulation::reset();
    emulation::launch_log().clear();
    trials::compare_with_cpu(device::cuda_module().cards().at(0), 1);
    constexpr std::string_view mark = ".entry ";
    int kernels = 0;
    for (const std::string_view text : emulation::ptx_texts()) {
        for (std::size_t at = 0; (at = text.find(mark, at)) != std::string_view::npos;) {
            at += mark.size();
            const std::string_view name = text.substr(at, text.find('(', at) - at);
            if (name.find("Round") == std::string_view::npos && name.find("CaseLaunch") == std::string_view::npos) {
                continue;
            } // Thrust's
            CAPTURE(name);
            CHECK(std::ranges::count(emulation::launch_log(), name, &emulation::LaunchRecord::kernel) > 0);
            ++kernels;
        }
    }
    CHECK(kernels > 0);
}

} // namespace sparsefolio::testing
