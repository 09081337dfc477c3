// The kernels' barriers, under ThreadSanitizer. The interpreter runs a warp in step, and so would miss a race in one.
#include "cuda/block_team.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/kernels/team_contract.hpp"
#include "tests/support/markets.hpp"

namespace sparsefolio::testing {

using emulation::FiberLanes;
using emulation::LaneOrder;

TEST_CASE("the block Team keeps the contract, forward and in reverse") {
    const int lanes = GENERATE(32, 64, 256);
    const LaneOrder order = GENERATE(LaneOrder::forward, LaneOrder::reverse);
    TeamExercise exercise(GENERATE(1, 65, 300));
    cuda::TeamScratch scratch;
    REQUIRE(emulation::run_on_fibers(lanes, order, [&](FiberLanes own) {
        cuda::BlockTeam<FiberLanes> team(own, &scratch);
        exercise.run(team);
    }));
    exercise.check();
}

TEST_CASE("the order of the lanes changes no bit of a result") {
    const bool exchange = GENERATE(false, true);
    const Market market = exchange ? synthetic_market(14, 30) : synthetic_market(40, 20, Estimator::ledoit_wolf);
    const Limits limits{.max_weight = 0.45, .groups = {{"some", {market.names()[0], market.names()[1]}, 0.1, 0.3}}};
    const auto solved_in = [&](LaneOrder order) {
        emulation::reset();
        emulation::controls().order = order;
        const Target target =
            exchange ? Target{.min_return = 0, .max_assets = 3} : Target{.min_return = 0, .risk_slack = 0.5};
        return solve(market, target, limits,
                     {.method = exchange ? Method::automatic : Method::mbh,
                      .local_searches = 2,
                      .chains = 1,
                      .threads = 1,
                      .device = "cuda"});
    };
    const Result forward = solved_in(LaneOrder::forward);
    const Result reverse = solved_in(LaneOrder::reverse);
    CAPTURE(forward.message, reverse.message);
    REQUIRE_FALSE((forward.device_failed || reverse.device_failed));
    CHECK(emulation::controls().counts.launches > 5);
    REQUIRE(forward.count() == reverse.count());
    CHECK(forward.count() < forward.markowitz.value_or(Markowitz{}).count);
    for (int i = 0; i < forward.count(); ++i) { CHECK(forward.weights[i].weight == reverse.weights[i].weight); }
}

TEST_CASE("lanes that come to different barriers are caught") {
    const int odd_one = GENERATE(5, 40);
    CHECK_FALSE(emulation::run_on_fibers(64, LaneOrder::forward, [&](FiberLanes lanes) {
        lanes.rank() == odd_one ? lanes.sync<int>() : lanes.sync<char>();
    }));
    CHECK_FALSE(emulation::run_on_fibers(64, LaneOrder::forward,
                                         [](FiberLanes lanes) { lanes.rank() < 32 ? lanes.sync<int>() : void(); }));
}

} // namespace sparsefolio::testing
