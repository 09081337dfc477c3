// Random mixes of all limits and objectives.
#include "tests/support/requests.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

void check_answer(const Result& result, const RandomRequest& request, const Truth& truth) {
    CAPTURE(to_string(result.objective), to_string(result.status), result.value, result.bound, result.message);
    REQUIRE((result.count() > 0) == truth.best.has_value());
    if (!truth.best) {
        CHECK(result.status == Status::infeasible);
        return;
    }
    const double best = truth.score(*truth.best);
    CHECK_THAT(fault_in(result, request.market, request.target, request.limits), Catch::Equals(""));
    CHECK(result.value == Approx(static_cast<double>(truth.reference.value(truth.reference.dense(result.weights))))
                              .epsilon(1e-8)
                              .margin(truth.noise));
    CHECK(truth.score_of(result.bound) <= best + truth.noise);
    CHECK(truth.score_of(result.value) == Approx(best).epsilon(0).margin(10 * truth.noise));
}

} // namespace

TEST_CASE("every objective under every mix of limits agrees with enumeration", "[status]") {
    int solved = 0;
    int proven = 0;
    for (int seed = 0; seed < scaled(2500); ++seed) {
        CAPTURE(seed);
        const RandomRequest request(seed);
        const Truth truth(request);
        const auto answer = [&] {
            return solve(request.market, request.target, request.limits, {.prove = true, .threads = 1});
        };
        if (truth.delicate) { continue; }
        try {
            const Result result = answer();
            check_answer(result, request, truth);
            solved += result.count() > 0 ? 1 : 0;
            proven += result.status == Status::optimal ? 1 : 0;
        } catch (const InputError& error) {
            CHECK_THAT(error.what(), Catch::Contains("no portfolio within the limits beats the"));
            CHECK_FALSE(truth.best);
        }
    }
    CHECK(solved > scaled(1000));
    CHECK(proven >= 0.995 * solved);
}

TEST_CASE("the paper's method reaches the fewest trades, and the fewest assets under a mandate") {
    int solved = 0;
    int best = 0;
    for (int seed = 0; seed < scaled(1500); ++seed) {
        CAPTURE(seed);
        RandomRequest request(seed);
        request.target.max_assets = request.target.min_assets = request.target.max_trades = {};
        request.limits.min_weight = request.limits.min_trade = 0;
        request.limits.require.clear();
        request.limits.asset_limits.clear();
        if (request.target.objective != Objective::assets && request.target.objective != Objective::trades) {
            continue;
        }
        const Truth truth(request);
        const Result result = solve(request.market, request.target, request.limits,
                                    {.method = Method::mbh, .local_searches = 100, .threads = 1});
        REQUIRE((result.count() > 0) == truth.best.has_value());
        if (!truth.best) { continue; }
        CHECK_THAT(fault_in(result, request.market, request.target, request.limits), Catch::Equals(""));
        ++solved;
        best += result.value <= truth.score(*truth.best) ? 1 : 0;
    }
    CHECK(solved > scaled(200));
    CHECK(best >= 0.95 * solved);
}

} // namespace sparsefolio::testing
