#include "host/cpu/cpu_executor.hpp"
#include "host/cpu/simd_team.hpp"
#include "host/search/bound/markowitz.hpp"
#include "tests/kernels/team_contract.hpp"
#include "tests/support/markets.hpp"

namespace {

thread_local long allocations = 0;

} // namespace

// Counts every allocation of this program.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
    ++allocations;
    void* block = std::malloc(bytes);
    if (block == nullptr) { throw std::bad_alloc(); }
    return block;
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
    ++allocations;
    return std::malloc(bytes);
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }

namespace sparsefolio::testing {

namespace {

template <int Lanes> struct IsaOfWidth {
    static constexpr int lanes = Lanes;
};

} // namespace

TEMPLATE_TEST_CASE("the SIMD Team keeps the contract at every vector width", "", IsaOfWidth<2>, IsaOfWidth<4>,
                   IsaOfWidth<8>) {
    TeamExercise exercise(GENERATE(1, 7, 8, 13, 24, 33, 57, 64, 65, 257, 700));
    cpu::SimdTeam<TestType> team;
    exercise.run(team);
    exercise.check();
}

TEST_CASE("the number of threads does not change an answer") {
    const Market market = GENERATE(synthetic_market(300, 100), synthetic_market(3200, 150));
    const Method method = GENERATE(Method::mbh, Method::automatic);
    const auto solved_on = [&](int threads) {
        return solve(market, {.min_return = 0.003, .risk_slack = 2}, {},
                     {.method = method, .local_searches = 24, .chains = 12, .threads = threads, .device = "cpu"});
    };
    const Result one = solved_on(1);
    const Result three = solved_on(3);
    REQUIRE(one.count() == three.count());
    CHECK(one.lower_bound == three.lower_bound);
    for (int i = 0; i < one.count(); ++i) {
        CHECK(one.weights[i].asset == three.weights[i].asset);
        CHECK(one.weights[i].weight == three.weights[i].weight);
    }
}

TEST_CASE("running chains allocates nothing for each chain") {
    const Market market = synthetic_market(200, 100);
    const model::Constraints constraints(data_of(market), {});
    const Options options;
    cpu::Workers workers(1);
    cpu::CovarianceCache covariance(data_of(market).covariance);
    cpu::CpuExecutor executor(constraints.view(), covariance, workers);
    const model::Problem problem(constraints, {});
    search::Stopwatch clock;
    const search::Root root =
        search::solve_markowitz({options, covariance, workers, executor, clock}, problem, {problem, options, clock});

    const auto allocations_for = [&](int chains) {
        std::vector<kernels::Job> jobs(chains, {.current = root.stages.back().portfolio});
        std::vector<kernels::Job*> batch;
        for (kernels::Job& job : jobs) {
            job.chain.order = {.rows = problem.rows,
                               .goal = {.cap = 1.5 * root.stages.back().merit},
                               .key = batch.size(),
                               .random_share = 1};
            batch.push_back(&job);
        }
        const long before = allocations;
        executor.run(batch, {.held = 100, .candidates = 50}, [] { return false; });
        const long made = allocations - before;
        CHECK(jobs.back().chain.phase == kernels::Phase::done);
        return made;
    };
    allocations_for(2);
    CHECK(allocations_for(40) == allocations_for(2));
}

TEST_CASE("workers run every task once, and pass an exception on") {
    cpu::Workers workers(4);
    std::vector<int> runs(1000);
    workers.for_each(1000, [&](int task, int) { ++runs[task]; });
    CHECK(std::ranges::count(runs, 1) == 1000);
    CHECK_THROWS_WITH(
        workers.for_each(50, [](int task, int) { task == 20 ? throw std::runtime_error("task 20") : void(); }),
        "task 20");
}

} // namespace sparsefolio::testing
