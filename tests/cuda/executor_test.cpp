// What only the stand-in can show: traffic, memory and faults.
#include "cuda/launch_plan.hpp"
#include "host/cpu/covariance_cache.hpp"
#include "host/device/devices.hpp"
#include "host/study/assisted_card.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

#include "host/model/problem.hpp"

#include <catch2/catch.hpp>

#include <latch>
#include <set>
#include <thread>

namespace sparsefolio::testing {

namespace {

using emulation::controls;
using kernels::Job;

/// An executor on a stand-in card, and identical descents of exactly two rounds for it.
class Rig {
public:
    explicit Rig(int assets, int ordinal = 0)
        : market_(synthetic_market(assets, 12)), constraints_(data_of(market_), {}) {
        emulation::reset();
        card = std::make_unique<study::SharedCard>(device::cuda_module().make_executor(
            device::cuda_module().cards().at(ordinal), constraints_.view(data_of(market_).covariance.view())));
        controls().counts = {};
    }

    void run(int chains, kernels::Shape shape = {.held = 32, .candidates = 24}) const {
        std::vector<Job> jobs(
            chains,
            {.chain = {.order = {.rows = model::Problem(constraints_, {}).rows, .goal = {.cap = 100}, .max_rounds = 2}},
             .current = {{0}, {1}},
             .companion = {{0}, {1}}});
        std::vector<Job*> batch;
        batch.reserve(chains);
        for (Job& job : jobs) { batch.push_back(&job); }
        study::Turn turn;
        card->run(batch, shape, [] { return false; }, turn);
        if (!std::ranges::all_of(
                jobs, [](const Job& job) { return job.chain.phase == kernels::Phase::done && job.chain.round == 2; })) {
            throw std::logic_error("a chain did not end as it should");
        }
    }

    std::unique_ptr<study::SharedCard> card;

private:
    Market market_;
    model::Constraints constraints_;
};

emulation::Counts counts_of(int assets, int chains) {
    const Rig rig(assets);
    rig.run(chains);
    return controls().counts;
}

} // namespace

TEST_CASE("launches and syncs do not grow with the chains, nor bytes with the assets") {
    const emulation::Counts few = counts_of(50, 2);
    const emulation::Counts many = counts_of(50, 24);
    // For each of two streams: the chains' kernel, Thrust's three and a sync in the first round, three more launches
    // in the second, and a sync for the download.
    CHECK(few.launches == 22);
    CHECK(few.syncs == 6);
    CHECK(few.sleeps == few.syncs);
    CHECK(many.launches == few.launches);
    CHECK(many.syncs == few.syncs);
    CHECK(counts_of(2000, 2).bytes_copied == few.bytes_copied);
    CHECK(many.bytes_copied < std::size_t{24} * 3000);
}

TEST_CASE("a second batch reuses the first one's memory, and all of it is given back") {
    {
        const Rig rig(50);
        rig.run(4);
        const long allocations = controls().counts.allocations;
        rig.run(3);
        CHECK(controls().counts.allocations == allocations);
    }
    CHECK(emulation::memory_in_use() == 0);
}

TEST_CASE("small chains are a warp each, of which an H100 has eight on a multiprocessor, and an RTX 4090 four") {
    const auto [card, kib, chains] = GENERATE(table<int, int, int>({{2, 100, 4}, {3, 228, 8}}));
    const cuda::Card facts = device::cuda_module().cards().at(card);
    for (const kernels::Task task : {kernels::Task::descend, kernels::Task::exchange}) {
        const cuda::LaunchPlan plan = cuda::plan_launch(facts, {.rows = 2}, {.held = 250, .candidates = 125}, task);
        CHECK(plan.threads == cuda::warp_size);
        CHECK(chains * (plan.shared_bytes() + cuda::held_bytes + 1024) <= kib * std::size_t{1024});
    }
}

TEST_CASE("a large chain has a block, and all the shared memory of each card") {
    const int card = GENERATE(0, 1, 2, 3);
    const Rig rig(50, card);
    rig.run(1, {.held = 400, .candidates = 200});
    CHECK(controls().counts.most_shared_bytes ==
          cuda::most_dynamic_shared_bytes(device::cuda_module().cards().at(card)));
}

TEST_CASE("the CPU takes small batches, and the chains that a card finds too long") {
    struct Marking final : kernels::Executor {
        Marking(kernels::Phase phase, int& count) : end(phase), seen(count) {}
        [[nodiscard]] std::string name() const override { return ""; }
        [[nodiscard]] int width() const override { return 1056; }
        void run(std::span<Job* const> jobs, kernels::Shape, const std::function<bool()>&) override {
            for (Job* job : jobs) { job->chain.phase = job->chain.order.kicks > 0 ? end : kernels::Phase::done; }
            seen += static_cast<int>(jobs.size());
        }
        void run_cases(std::span<kernels::CaseJob* const>, const std::function<bool()>&, double) override {}
        [[nodiscard]] int teams() const override { return 0; }
        kernels::Phase end;
        int& seen;
    };
    const auto [count, sharers, for_card] =
        GENERATE(table<int, int, int>({{40, 1, 40}, {8, 1, 0}, {8, 128, 8}, {1, 128, 0}}));
    int on_card = 0;
    int on_cpu = 0;
    study::SharedCard card(std::make_unique<Marking>(kernels::Phase::too_long, on_card));
    Marking cpu(kernels::Phase::done, on_cpu);
    Job brief;
    Job lengthy{.chain = {.order = {.kicks = 1}}};
    std::vector<Job*> jobs(count, &brief);
    jobs.front() = &lengthy;
    study::Turn turn;
    study::AssistedCard(card, cpu, turn, {sharers}).run(jobs, {}, {});
    CHECK(lengthy.chain.phase == kernels::Phase::done);
    CHECK(on_card == for_card);
    CHECK(on_cpu == (for_card > 0 ? 1 : count));
}

TEST_CASE("a default solve does the same work on the widest card as on the CPU") {
    emulation::reset();
    const Market market = synthetic_market(600, 260);
    const Target target = GENERATE(Target{.max_assets = 12}, Target{.min_return = 0.002, .risk_slack = 0.1});
    const Result on_cpu = solve(market, target, {}, {.device = "cpu"});
    REQUIRE(on_cpu.local_searches > 0);
    CHECK(solve(market, target, {}, {.device = "cuda:3"}).local_searches == on_cpu.local_searches);
    CHECK(controls().counts.launches == 0);
}

TEST_CASE("the cases in flight on a card take turns on the threads, and their clocks stand still meanwhile") {
    emulation::reset();
    std::vector<Target> cases(24);
    for (int i = 0; Target& target : cases) { target = {.min_return = 1e-4 * i++, .max_assets = 4}; }
    const search::Stopwatch whole;
    const std::vector<Result> results =
        sweep(synthetic_market(700, 60, Estimator::factor), cases, {}, {.threads = 1, .device = "cuda:3"});
    double charged = 0;
    for (const Result& result : results) {
        CHECK(result.status == Status::optimal);
        charged += result.seconds;
    }
    // At any moment one case has the thread, and the shares of the card add up to one.
    CHECK(charged <= 2 * whole.seconds());
}

TEST_CASE("out of memory shrinks the batch and goes on") {
    const Rig rig(50);
    controls().memory = emulation::memory_in_use() + GENERATE(130'000, 260'000);
    rig.run(12);
    CHECK(controls().counts.refused_allocations > 0);
    CHECK(controls().counts.widest_grid < 6);
}

TEST_CASE("memory that runs out at a kernel's first launch, or in cuBLAS, also shrinks the batch") {
    std::size_t for_a_batch = 0;
    {
        const Rig roomy(50);
        roomy.run(12);
        for_a_batch = emulation::memory_in_use();
    }
    // Each count of first uses that still fit makes another call the one that fails.
    const std::size_t fitting = GENERATE(range(0, 8));
    const Rig rig(50);
    controls().first_use_bytes = 20'000;
    controls().memory = for_a_batch + fitting * controls().first_use_bytes;
    rig.run(12);
    CHECK(controls().counts.refused_allocations > 0);
    CHECK(emulation::broken_rule().empty());
}

TEST_CASE("every call sets its own card, and leaves the caller's as it was") {
    const auto current = [] {
        int card = -1;
        cudaGetDevice(&card);
        return card;
    };
    cudaSetDevice(2);
    {
        const Rig first(50, 1);
        const Rig second(50, 3);
        CHECK(current() == 2);
        first.run(2);
        second.run(2);
        CHECK(current() == 2);
    }
    CHECK(current() == 2);
    CHECK(emulation::broken_rule().empty());
    cudaSetDevice(0);
}

TEST_CASE("no room for even one chain is an error that says so") {
    const Rig rig(50);
    controls().memory = emulation::memory_in_use() + 1000;
    CHECK_THROWS_WITH(rig.run(4), Catch::Contains("out of memory"));
}

TEST_CASE("a fault in mid-run leaves the best portfolio so far, and the cause") {
    emulation::reset();
    controls().failing_launch = 40;
    const Market market = synthetic_market(30, 60);
    const Target target{.min_return = 0.002, .risk_slack = 0.3};
    const Result result = solve(market, target, {}, {.method = Method::mbh, .chains = 1, .device = "cuda"});
    emulation::reset();
    CHECK(result.device_failed);
    CHECK_THAT(result.message, Catch::Contains("illegal memory access"));
    CHECK(fault_in(result, market, target, {}).empty());
    CHECK(result.count() < result.markowitz.value_or(Markowitz{}).count);
}

TEST_CASE("the device auto goes on with the CPU where a card cannot be used, and says why") {
    const auto [fault, cause] = GENERATE(table<int, std::string>(
        {{0, "supports CUDA 11.4, and this build is for CUDA 1"}, {1, "out of memory"}, {2, "illegal memory access"}}));
    emulation::reset();
    if (fault == 0) { controls().driver_version = 11040; }
    if (fault == 1) { controls().memory = 1000; }
    if (fault == 2) { controls().failing_launch = 0; }
    const Result result = solve(synthetic_market(30, 60), {.max_assets = 3}, {}, {.effort = 1e6, .chains = 2});
    emulation::reset();
    CHECK(result.device == "cpu");
    CHECK(result.status == Status::optimal);
    CHECK_FALSE(result.device_failed);
    CHECK_THAT(result.warnings.at(0), Catch::Contains(cause));
}

TEST_CASE("a sweep is spread over all cards, and has the CPU's results") {
    emulation::reset();
    const Market market = synthetic_market(12, 60);
    const std::vector<Target> cases{{.max_assets = 2}, {.max_assets = 3}, {.max_assets = 4}, {.risk_slack = 0.3}};
    const std::vector<Result> expected = sweep(market, cases, {}, {.device = "cpu"});
    const std::vector<Result> found = sweep(market, cases, {}, {.chains = 2, .device = "cuda:all"});
    std::set<std::string> devices;
    for (std::size_t i = 0; i < cases.size(); ++i) {
        CHECK(found.at(i).value == Approx(expected.at(i).value));
        devices.insert(found[i].device);
    }
    CHECK(devices == std::set<std::string>{"cuda:0", "cuda:1", "cuda:2", "cuda:3"});
    CHECK(controls().counts.launches > 0);
}

TEST_CASE("chains of different cases share a batch") {
    constexpr int cases = 12;
    const Rig rig(50);
    std::latch ready(cases);
    cpu::Workers(cases).for_each(cases, [&](int, int) {
        ready.arrive_and_wait();
        for (int turn = 0; turn < 3; ++turn) { rig.run(1); }
    });
    CHECK(controls().counts.widest_grid > 1);
}

} // namespace sparsefolio::testing
