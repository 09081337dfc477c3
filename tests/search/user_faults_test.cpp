// What users of portfolio tools trip over.
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

using Catch::Contains;

TEST_CASE("a risk below the least is infeasible, and the least is named") {
    const Result result = solve(small_market({0.1, 0.2}, {0.01, 0.018, 0.018, 0.04}), {.max_volatility = 0.09});
    CHECK(result.status == Status::infeasible);
    CHECK_THAT(result.message, Contains("`max_volatility` 10% or `max_variance` 0.01, the least risk reachable"));
}

TEST_CASE("a yearly return on daily data is infeasible, and the range is named") {
    const Result result = solve(small_market({0.0002, 0.0008}, {1e-4, 0, 0, 4e-4}), {.min_return = 0.1});
    CHECK(result.status == Status::infeasible);
    CHECK_THAT(result.message, Contains("from 0.0002 to 0.0008") && Contains("`annual`"));
}

TEST_CASE("conflicting limits are named, with values that work") {
    const Market market = synthetic_market(12, 60);
    const std::vector<std::string>& names = market.names();
    const Limits floors{.max_weight = 0.9,
                        .groups = {{"one", {names[0], names[1]}, 0.6},
                                   {"two", {names[2], names[3]}, 0.5},
                                   {"idle", {names[4]}, 0, 0.5}}};
    CHECK(solve(market, {}, floors).message ==
          "These limits conflict: group 'one' at least 60% and group 'two' at least 50%. "
          "Nearest that works: group 'one' at least 50%; or group 'two' at least 40%. By counting, the floors of 2 "
          "groups with no asset in common add up to 60% + 50% = 110%.");
    CHECK(solve(market, {.max_assets = 3}, {.max_weight = 0.25}).message ==
          "These limits conflict: `max_assets` 3 and `max_weight` 25%. Nearest that works: `max_assets` 4; or "
          "`max_weight` 33.34%. By counting, 3 assets can hold at most 3 x 25% = 75%.");
    CHECK_THAT(solve(market, {}, {.min_weight = 0.1, .require = {names[0]}, .exclude = {names[0]}}).message,
               Contains("`require`") && Contains("`exclude`"));
}

TEST_CASE("the units of the data do not matter") {
    const double scale = GENERATE(252.0, 1e-6);
    const Market market = synthetic_market(40, 100);
    std::vector<double> mean = market.mean();
    std::vector<double> covariance;
    for (int i = 0; i < 40; ++i) {
        mean[i] *= scale;
        for (int j = 0; j < 40; ++j) { covariance.push_back(scale * market.covariance(i, j)); }
    }
    const Result plain = solve(market, {.target_return = 0.003, .max_variance = 4e-4});
    const Result scaled = solve(Market::from_covariance(market.names(), mean, covariance),
                                {.target_return = 0.003 * scale, .max_variance = 4e-4 * scale});
    REQUIRE(plain.count() > 1);
    REQUIRE(scaled.count() == plain.count());
    for (int i = 0; i < plain.count(); ++i) {
        CHECK(scaled.weights[i].asset == plain.weights[i].asset);
        CHECK(scaled.weights[i].weight == Approx(plain.weights[i].weight).margin(1e-9));
    }
}

TEST_CASE("a wild mean leaves no negative weight") {
    const Market market = small_market({0.05, 0.1, 216}, {0.01, 0.002, 0.1, 0.002, 0.04, 0.3, 0.1, 0.3, 900});
    const Target target{.target_return = GENERATE(0.05, 0.07, 0.1, 100)};
    const Result result = solve(market, target);
    CHECK(result.status == Status::optimal);
    CHECK(fault_in(result, market, target, {}).empty());
}

TEST_CASE("a minimum weight leaves no dust") {
    const Result result = solve(small_market({0.1, 0.1}, {0.01, 0, 0, 100}), {}, {.min_weight = 0.01});
    REQUIRE(result.count() == 1);
    CHECK(result.weights[0].weight == Approx(1).margin(1e-12));
    CHECK(result.status == Status::optimal);
}

TEST_CASE("a slack is measured from the least variance that the minimum weight allows") {
    const Result result = solve(small_market({0.1, 0.1}, {0.01, 0, 0, 0.5}), {.risk_slack = 0}, {.min_weight = 0.1});
    CHECK(result.status == Status::optimal);
    CHECK(result.variance == Approx(0.01));
}

TEST_CASE("the largest mean as the target is that one asset") {
    const Market market = synthetic_market(20, 50);
    const auto top = std::ranges::max_element(market.mean());
    const Result result = solve(market, {.target_return = *top, .max_variance = 1}, {},
                                {.method = GENERATE(Method::automatic, Method::mbh)});
    REQUIRE(result.count() == 1);
    CHECK(result.weights[0].asset == market.names()[top - market.mean().begin()]);
}

TEST_CASE("a slack over zero risk is explained") {
    CHECK_THROWS_WITH(solve(small_market({0.01, 0.1}, {0, 0, 0, 0.04}), {.risk_slack = 0.1}),
                      Contains("least variance is zero"));
}

TEST_CASE("a portfolio past the size limit is refused, and a sparse one is still found") {
    constexpr int n = 4000;
    const FactorModel independent{1, std::vector<double>(n), {1}, std::vector<double>(n, 0.04)};
    const Market market =
        Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, std::vector<double>(n, 0.1), independent);
    CHECK_THROWS_WITH(solve(market, {}, {.max_weight = 0.0005}), Contains("more than 1500 assets"));
    CHECK(solve(market, {.max_variance = 0.0101}, {}, {.effort = 0.001, .device = "cpu"}).count() == 4);
}

} // namespace sparsefolio::testing
