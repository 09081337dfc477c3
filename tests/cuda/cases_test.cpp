// The kernel of a case as blocks of a card run it, beside the CPU. These run on the interpreter and on fibers.
#include "cuda/launch_plan.hpp"
#include "host/device/devices.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/search/schedule/opening.hpp"
#include "host/study/sweep.hpp"
#include "host/trials/case_check.hpp"
#include "kernels/dual/storage.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/support/search_rig.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

cuda::Card first_card() { return device::cuda_module().cards().at(0); }

} // namespace

TEST_CASE("a block's relaxation is the CPU's") {
    const int seed = GENERATE(0, 1, 2);
    CAPTURE(seed);
    emulation::reset();
    Dice dice(seed);
    // Sparse loadings; fewer members than factors; and a row that bends.
    const Market market = seed == 1 ? synthetic_market(12, 30, Estimator::ledoit_wolf) : sparse_market(dice, 60, 1);
    SearchRig rig(market, {}, {.max_weight = 0.4, .max_short = seed == 2 ? 0.05 : 0});
    const auto bound_on = [&](kernels::Executor& executor) {
        kernels::CaseJob job =
            search::case_job(rig.context, rig.problem, rig.incumbent, nullptr, kernels::CaseOrder::Aim::relaxation);
        executor.run_case(job, [] { return false; });
        return job.end.relaxed_bound;
    };
    const double expected = bound_on(rig.executor);
    CHECK(expected > 0);
    CHECK(bound_on(*device::cuda_module().make_executor(first_card(), rig.constraints.view())) ==
          Approx(expected).epsilon(1e-9));
    CHECK(emulation::broken_rule().empty());
}

TEST_CASE("whole cases share one launch, and end as on the CPU") {
    emulation::reset();
    emulation::controls().order = emulation::LaneOrder::reverse;
    for (const trials::Comparison& comparison : trials::compare_cases_with_cpu(first_card(), 2)) {
        CAPTURE(comparison.problem);
        CHECK(comparison.equal == 2);
    }
    CHECK(emulation::controls().counts.widest_grid == 2);
    CHECK(emulation::controls().counts.launches == 2);
    CHECK(emulation::broken_rule().empty());
}

TEST_CASE("a launch heeds the order to stop, and its limit of work") {
    const bool is_stopped = GENERATE(true, false);
    emulation::reset();
    Dice dice(0);
    const Market market = sparse_market(dice, 100, 1);
    const SearchRig rig(market, {.max_assets = 10}, {});
    kernels::CaseJob job = search::opening_job(rig.context, rig.problem, rig.incumbent, nullptr);
    int looks = 0;
    device::cuda_module()
        .make_executor(first_card(), rig.constraints.view())
        ->run_cases(std::array{&job}, [&] { return is_stopped && ++looks > 1; }, is_stopped ? kernels::infinity : 1);
    CHECK(job.end.is_halted);
    CHECK(job.end.work < 3e5);
    CHECK(job.nodes.size() == 1);
    CHECK(emulation::broken_rule().empty());
}

TEST_CASE("four Teams fit a multiprocessor, and on an H100 each has a vendor's Newton system in shared memory") {
    emulation::reset();
    const cuda::Card h100 = device::cuda_module().cards().back();
    REQUIRE(h100.name == "emulated H100");
    const cuda::CasePlan plan = cuda::plan_cases(h100);
    CHECK(4 * (plan.shared_bytes() + 1024) <= std::size_t{228} * 1024);
    CHECK(4 * cuda::threads_of_a_case * 256 <= 65'536);

    const model::Buffer fast(plan.shared_room);
    const model::Buffer bulk(1 << 22);
    const auto is_fast = [&](const void* array) {
        return std::less_equal()(static_cast<const void*>(fast.data()), array) &&
               std::less()(array, static_cast<const void*>(fast.data() + plan.shared_room));
    };
    const auto storage_for = [&](int sparse, int members) {
        kernels::Scratch scratch(bulk.data(), fast.data(), plan.shared_room);
        return kernels::DualStorage::in(
            scratch,
            {.members = members, .slots = members, .sparse = sparse, .dense = 11, .rows = 4, .counts = 1, .width = 15},
            {});
    };
    CHECK(is_fast(storage_for(60, 1000).newton.system.data));
    CHECK(is_fast(storage_for(0, 300).response.share.data));
    CHECK_FALSE(is_fast(storage_for(100, 300).newton.system.data));
    CHECK(is_fast(storage_for(100, 300).response.rate));
}

TEST_CASE("a sweep of accounts on a card has the CPU's results, also when memory is short") {
    emulation::reset();
    emulation::controls().is_tiny = true;
    const model::SyntheticAccounts book(130);
    const std::vector<model::Case> cases = model::SyntheticAccounts::cases(4);
    const auto swept_on = [&](const char* device) {
        return study::sweep(book.market(), cases, book.limits(), {.threads = 1, .device = device, .gap = 0.2});
    };
    const std::vector<Result> expected = swept_on("cpu");
    emulation::controls().memory = 4'000'000;
    const std::vector<Result> found = swept_on("cuda");
    for (std::size_t i = 0; i < cases.size(); ++i) {
        CHECK(found.at(i).device == "cuda:0");
        CHECK(found.at(i).value == Approx(expected.at(i).value));
        CHECK(found.at(i).bound == Approx(expected.at(i).bound).epsilon(1e-4));
    }
    CHECK(emulation::controls().counts.launches == 4);
    CHECK(emulation::controls().counts.refused_allocations > 0);
    emulation::reset();
}

} // namespace sparsefolio::testing
