// The branch and bound by itself. In a whole solve the search has usually found the optimum first, which hides a wrong
// cut.
#include "host/cpu/cpu_executor.hpp"
#include "host/search/diagonal_split.hpp"
#include "host/search/proof.hpp"
#include "tests/support/requests.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

kernels::Portfolio moves_to(const Vector& x, const model::Constraints& constraints) {
    kernels::Portfolio moves;
    for (int j = 0; j < std::ssize(x); ++j) {
        if (x[j] == constraints.home(j)) { continue; }
        moves.assets.push_back(j);
        moves.weights.push_back(static_cast<double>(x[j]) - constraints.home(j));
    }
    return moves;
}

/// Returns whether the proof was completed. The runner-up is the hardest incumbent, since a bound that is a little
/// too high then cuts the optimum off.
bool check_prover(const RandomRequest& request, const Truth& truth, bool from_runner_up, bool with_split) {
    const model::Constraints constraints(data_of(request.market), request.limits,
                                         model::layout_for(request.target, request.limits));
    const model::Problem problem(constraints, request.target);
    const Options options;
    cpu::Workers workers(1);
    cpu::CovarianceCache covariance(data_of(request.market).covariance);
    cpu::CpuExecutor executor(constraints, covariance, workers);
    const search::Context context{options, covariance, workers, executor};
    search::Standing standing(problem, options, search::Clock::now());
    search::Root root = standing.settled() ? search::Root{} : search::solve_markowitz(context, problem, standing);
    if (root.stages.empty()) {
        CHECK_FALSE(truth.best);
        return true;
    }
    root.bound = -kernels::infinity; // so that every bound is the tree's own
    if (from_runner_up && truth.runner_up) { standing.offer(moves_to(*truth.runner_up, constraints)); }

    search::Proof proof(context, problem, standing, root);
    const std::vector<double> split =
        search::diagonal_split(problem, constraints.view(covariance.for_search(workers)), [] { return false; });
    if (with_split) { proof.use_split(split); }
    while (!proof.exhausted() && !standing.settled()) { proof.advance(1); }

    CAPTURE(from_runner_up, with_split, to_string(problem.objective));
    REQUIRE(standing.found() == truth.best.has_value());
    if (truth.best) {
        const double best = truth.score(*truth.best);
        CHECK(truth.score_of(problem.reported(standing.lower_bound())) <= best + truth.noise);
        CHECK(truth.score_of(problem.reported(standing.score())) == Approx(best).epsilon(0).margin(10 * truth.noise));
    }
    return standing.status() == Status::optimal || standing.status() == Status::infeasible;
}

void check_prover_from_each_start(int count, const std::function<RandomRequest(int)>& draw) {
    int runs = 0;
    int completed = 0;
    for (int seed = 0; seed < count; ++seed) {
        CAPTURE(seed);
        const RandomRequest request = draw(seed);
        const Truth truth(request);
        for (int start = 0; start < 4 && !truth.delicate; ++start, ++runs) {
            completed += check_prover(request, truth, start % 2 == 1, start >= 2) ? 1 : 0;
        }
    }
    CHECK(completed >= 0.995 * runs);
}

} // namespace

TEST_CASE("the prover alone agrees with enumeration under every mix of limits", "[status][prover]") {
    check_prover_from_each_start(scaled(1500), [](int seed) { return RandomRequest(1'000'000 + seed); });
}

TEST_CASE("the prover alone agrees with enumeration in deeper trees", "[status][prover]") {
    check_prover_from_each_start(scaled(350), [](int seed) {
        Dice dice(seed);
        RandomRequest request(seed);
        request.market = random_market(dice, 9 + dice.below(4), static_cast<Flaw>(seed % flaw_count));
        const std::vector<std::string>& names = request.market.names();
        request.target = {.max_assets = 2 + dice.below(3)};
        request.limits = {.min_weight = dice.chance(0.3) ? 0.15 : 0};
        if (dice.chance(0.5)) { request.target.min_return = request.market.mean()[0]; }
        if (dice.chance(0.3)) {
            request.limits.benchmark_weights = {
                {names[0], 0.2}, {names[1], 0.2}, {names[2], 0.2}, {names[3], 0.2}, {names[4], 0.2}};
        }
        return request;
    });
}

} // namespace sparsefolio::testing
