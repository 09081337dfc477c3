// The bound's kernels as blocks of a card run them, beside the CPU's. These run on the interpreter and on fibers.
#include "host/bound/dual_node.hpp"
#include "host/device/devices.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/study/block_check.hpp"
#include "host/study/sweep.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/support/search_rig.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

TEST_CASE("a block's ascent of the dual ends where the CPU's does") {
    const int seed = GENERATE(0, 1, 2);
    CAPTURE(seed);
    emulation::reset();
    Dice dice(seed);
    // Sparse loadings; fewer members than factors; and a row that bends.
    const Market market = seed == 1 ? synthetic_market(12, 30, Estimator::ledoit_wolf) : sparse_market(dice, 60, 1);
    SearchRig rig(market, {.max_assets = 6}, {.max_weight = 0.4, .max_short = seed == 2 ? 0.05 : 0});
    const kernels::ModelView& model = rig.constraints.view();
    const search::DualNode node = search::whole_node(
        model, std::make_shared<const bound::Split>(model.covariance, data_of(market).sparse_loadings.get()));
    const auto end_on = [&](kernels::Executor& executor) {
        bound::Dual dual(model, *node.split, node.members, {.rows = rig.problem.rows, .counts = rig.problem.counts});
        bound::Multipliers multipliers = node.multipliers;
        dual.ascend(executor, multipliers, dual.for_bound(1e-2, 1), [] { return false; });
        return multipliers;
    };
    const bound::Multipliers expected = end_on(rig.executor);
    const bound::Multipliers found =
        end_on(*device::cuda_module().make_executor(device::cuda_module().cards().at(0), model));
    CHECK(expected.norm() > 0);
    CHECK((found - expected).norm() <= 1e-6 * expected.norm());
}

TEST_CASE("the blocks of several accounts share a launch, and their screenings one product") {
    emulation::reset();
    emulation::controls().order = emulation::LaneOrder::reverse;
    for (const study::Comparison& comparison : study::compare_blocks_with_cpu(device::cuda_module().cards().at(0), 2)) {
        CAPTURE(comparison.problem);
        CHECK(comparison.equal == 2);
    }
    CHECK(emulation::controls().counts.widest_grid == 2);
    CHECK(emulation::controls().counts.products == 1);
    CHECK(emulation::broken_rule().empty());
}

TEST_CASE("a sweep of accounts on a card has the CPU's results, also when memory is short") {
    emulation::reset();
    emulation::controls().is_tiny = true;
    const model::SyntheticAccounts book(40);
    const std::vector<model::Case> cases = model::SyntheticAccounts::cases(3);
    const auto swept_on = [&](const char* device) {
        return study::sweep(book.market(), cases, book.limits(), {.threads = 1, .device = device, .gap = 0.2});
    };
    const std::vector<Result> expected = swept_on("cpu");
    emulation::controls().memory = 120'000;
    const std::vector<Result> found = swept_on("cuda");
    for (std::size_t i = 0; i < cases.size(); ++i) {
        CHECK(found.at(i).device == "cuda:0");
        CHECK(found.at(i).value == Approx(expected.at(i).value));
        CHECK(found.at(i).bound == Approx(expected.at(i).bound).epsilon(1e-4));
    }
    CHECK(emulation::controls().counts.launches >= 3);
    CHECK(emulation::controls().counts.refused_allocations > 0);
    emulation::reset();
}

} // namespace sparsefolio::testing
