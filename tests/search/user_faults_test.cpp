// What users of portfolio tools trip over.
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"
#include "tests/support/search_rig.hpp"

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

TEST_CASE("what counting refutes is infeasible, with the arithmetic") {
    const Market market = synthetic_market(40, 60);
    Limits caps;
    Limits floors;
    for (int j = 0; j < 40; ++j) {
        if (j % 5 == 0) { caps.groups.push_back({std::to_string(j), {}, 0, 0.25}); }
        caps.groups.back().assets.push_back(market.names()[j]);
        floors.groups.push_back({std::to_string(j), {market.names()[j]}, 0.03});
    }
    const Result capped = solve(market, {.max_assets = 3}, caps);
    CHECK(capped.status == Status::infeasible);
    CHECK_THAT(capped.message, Contains("3 assets can hold at most 3 x 25% = 75%") && Contains("`max_assets` 4"));
    CHECK_THAT(solve(market, {}, floors).message, Contains("floors of 40 groups") && Contains("40 x 3% = 120%"));
    CHECK_THAT(solve(market, {}, {.max_weight = 0.3, .min_weight = 0.3}).message,
               Contains("3 x 30% = 90%") && Contains("4 x 30% = 120%"));
}

TEST_CASE("two conflicts get one remedy that settles both") {
    const Market market = small_market({0.1, 0.2, 0.3}, {0.01, 0, 0, 0, 0.04, 0, 0, 0, 0.09});
    const Result result = solve(market, {.min_return = 0.5}, {.groups = {{"none", {"A", "B", "C"}, 0, 0.5}}});
    CHECK_THAT(result.message, Contains("This works: group 'none' at most 100%; together with `min_return` 0.3,"));
}

TEST_CASE("a time limit never gives a portfolio outside the slack") {
    constexpr int n = 1000;
    const FactorModel independent{1, std::vector<double>(n), {1}, std::vector<double>(n, 0.04)};
    const Market market =
        Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, std::vector<double>(n, 0.1), independent);
    const Result result = solve(market, {.risk_slack = 0.01}, {}, {.time_limit = 0.001});
    CHECK(result.status != Status::infeasible);
    CHECK((result.count() == 0 || result.variance <= 1.01 * 0.04 / n * (1 + 1e-9)));
}

TEST_CASE("an interruption is seen within a long solve, and not only between solves") {
    const Market market = synthetic_market(700, 900);
    int looks = 0;
    const Options options{.effort = 1e-6, .threads = 1, .device = "cpu", .interrupted = [&] { return ++looks < 0; }};
    const Result result = solve(market, {}, {.max_weight = 0.002}, options);
    // Its pivots alone take count^3 / 3 multiply-adds, and a look is due after each million.
    CHECK(looks > std::pow(result.count(), 3) / 3e6);
    CHECK(result.count() >= 500);
}

TEST_CASE("near twins leave no dust", "[status]") {
    for (int seed = 0; seed < scaled(300); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        History returns = model::SyntheticMarket(12, seed).history(40);
        for (std::size_t i = 0; i < 240; ++i) {
            returns.values[240 + i] = returns.values[i] * (1 + std::pow(10, -6 - seed % 9) * dice.between(-1, 1));
        }
        const Market market = Market::from_returns(returns);
        const Result result = solve(market, {.target_return = market.mean()[seed % 12]}, {}, {.threads = 1});
        CHECK(result.status == Status::optimal);
        CHECK(result.weights.back().weight > 9e-10);
    }
}

TEST_CASE("a callback's exception reaches the caller as it was thrown") {
    const Options options{.method = Method::mbh, .progress = [](const Progress&) { throw std::range_error("mine"); }};
    CHECK_THROWS_AS(solve(synthetic_market(30, 60), {.risk_slack = 0.2}, {}, options), std::range_error);
}

TEST_CASE("a riskless asset leaves a Sharpe ratio only at the risk-free rate") {
    const Market market = small_market({0.01, 0.1, 0.2}, {0, 0, 0, 0, 0.04, 0, 0, 0, 0.09});
    const Result result = solve(market, {.objective = Objective::sharpe, .risk_free = 0.01});
    CHECK(result.status == Status::optimal);
    CHECK(result.value == Approx(std::hypot(0.09 / 0.2, 0.19 / 0.3)));
    CHECK_THROWS_WITH(solve(market, {.objective = Objective::sharpe}), Contains("no risk beats the risk-free rate"));
    CHECK_THROWS_WITH(solve(market, {.objective = Objective::sharpe, .risk_free = 0.2}),
                      Contains("no portfolio within the limits beats"));
}

TEST_CASE("released structs can still be filled by position and unpacked") {
    const Market market = small_market({0.1, 0.2}, {0.01, 0, 0, 0.04});
    const Result result = solve(market, Target{{}, 0.15, {}, {}, {}, 2, false, {}},
                                Limits{0.9, 0.1, {Group{"g", {"A"}, 0, 1}}, {"A"}, {}});
    const auto& [asset, weight] = result.weights.at(0);
    CHECK(weight == Approx(0.5));
    CHECK(asset.size() == 1);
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

TEST_CASE("a portfolio that misses the cap by less than the final check allows is taken") {
    const Market market = synthetic_market(40, 80);
    const double least = solve(market, {.max_assets = 5}, {}, {.prove = true}).variance;
    CHECK(solve(market, {.max_variance = least / (1 + 6e-10)}).count() == 5);
    CHECK(solve(market, {.max_variance = least / (1 + 2e-9)}).count() == 6);
}

TEST_CASE("a slack over zero risk is explained") {
    CHECK_THROWS_WITH(solve(small_market({0.01, 0.1}, {0, 0, 0, 0.04}), {.risk_slack = 0.1}),
                      Contains("least variance is zero"));
}

TEST_CASE("a portfolio past the size limit is refused, and a sparse one is still found") {
    const Market market = synthetic_market(2500, 12);
    CHECK_THROWS_WITH(solve(market, {}, {.max_weight = 0.0005}), Contains("more than 1500 assets"));
    CHECK(solve(market, {.max_assets = 4}, {}, {.effort = 0.001, .device = "cpu"}).count() == 4);
}

TEST_CASE("a holding of dust is sold or kept, and forces no purchase") {
    const Market market = small_market({0.01, 0.02, 0.03}, {0.04, 0, 0, 0, 0.04, 0, 0, 0, 0.09});
    const double dust = GENERATE(1e-17, 1e-12, -1e-12, 8e-10);
    Limits limits{.holdings = {{"A", 0.5}, {"B", 0.5}, {"C", dust}}};
    const Result fewest =
        solve(market, {.max_variance = 0.05, .objective = Objective::assets, .max_trades = 3}, limits, {.prove = true});
    CHECK(fewest.status == Status::optimal);
    CHECK(fewest.count() == 1);
    limits.min_trade = 0.05;
    limits.min_weight = GENERATE(0, 0.1);
    CHECK(solve(market, {.objective = Objective::trades}, limits).turnover.value_or(1) < 1e-9);
}

TEST_CASE("a cap far under the holdings' variance is met, and the best return under it proven") {
    const Market market = small_market({0.0004, 0.0005, 0.003}, {1e-12, 0, 0, 0, 2e-12, 0, 0, 0, 0.001});
    const Target target{.max_variance = 8.4e-13,
                        .objective = Objective::expected_return,
                        .max_trades = GENERATE(std::optional<int>(), 3),
                        .max_turnover = 2};
    const Result result = solve(market, target, {.holdings = {{"C", 1}}});
    CHECK(result.status == Status::optimal);
    CHECK(result.variance <= 8.4e-13 * (1 + 1e-9));
    CHECK(result.value == Approx(0.00045737037));
}

TEST_CASE("a cap at the least variance is proven") {
    const Market market = small_market({0.01, 0.02, 0.03}, {0.04, 0, 0, 0, 0.04, 0, 0, 0, 0.04});
    const Objective objective = GENERATE(Objective::expected_return, Objective::sharpe);
    const Result result = solve(market, {.risk_slack = 0, .objective = objective});
    CHECK(result.status == Status::optimal);
    CHECK(result.expected_return == Approx(0.02).epsilon(2e-5));
    for (int seed = 0; seed < scaled(100); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market other = random_market(dice, 2 + dice.below(8), Flaw::none);
        const Target target{.risk_slack = 0,
                            .max_assets = 1 + dice.below(9),
                            .objective = objective,
                            .risk_free = objective == Objective::sharpe ? std::optional(-0.1) : std::nullopt};
        CHECK(solve(other, target, {}, {.prove = true, .threads = 1}).status == Status::optimal);
    }
}

TEST_CASE("a constant series has no risk, under any estimator and with interest") {
    History prices = model::SyntheticMarket(4, 1).history(60);
    for (std::size_t i = 0; i < prices.values.size(); ++i) {
        prices.values[i] =
            i < 60 ? 100 * std::pow(1.00075, i) : (i % 60 == 0 ? 1 : prices.values[i - 1]) * (1 + prices.values[i]);
    }
    const Market market = Market::from_prices(
        prices, {.estimator = GENERATE(Estimator::sample, Estimator::ledoit_wolf, Estimator::factor)});
    CHECK(market.covariance(0, 0) == 0);
    CHECK_THROWS_WITH(solve(market, {.objective = Objective::sharpe}), Contains("no risk beats the risk-free rate"));
}

TEST_CASE("a lone reachable return is given as one value") {
    const Market market = small_market({-0.00084170910433, -0.00084170910433}, {0.04, 0, 0, 0.09});
    CHECK_THAT(solve(market, {.min_return = 0.01}).message, Contains("the only reachable return is -0.000841709"));
}

TEST_CASE("a risk aversion so small that the tilt passes every price limit still gives the best return") {
    Dice dice(3);
    const Market market = random_factor_market(dice, 12, FactorFlaw::none);
    const Limits limits{.max_weight = 0.4, .min_weight = 0.15};
    const Result result = solve(market, {.max_assets = 3, .risk_aversion = 1e-12}, limits, {.prove = true});
    CHECK(result.status == Status::optimal);
    CHECK(result.value ==
          Approx(solve(market, {.max_assets = 3, .objective = Objective::expected_return}, limits).value));
}

TEST_CASE("tiny specific variances leave the least variance quick, and proven") {
    Dice dice(5);
    const Market market = random_factor_market(dice, 300, FactorFlaw::all_tiny_specific);
    Limits limits;
    if (GENERATE(false, true)) {
        for (const std::string& name : market.names()) { limits.benchmark_weights.push_back({name, 1.0 / 300}); }
    }
    int looks = 0; // one for each million multiply-adds
    const Result result = solve(market, {}, limits, {.threads = 1, .interrupted = [&] { return ++looks < 0; }});
    CHECK(result.status == Status::optimal);
    CHECK(looks < 500);
}

TEST_CASE("the advice on active limits without the benchmark's weights works") {
    const History returns = model::SyntheticMarket(5, 1).history(30);
    const std::string& index = returns.names[4];
    Limits limits{.groups = {{.name = "g", .assets = {returns.names[0]}, .max_active = 0.1}}};
    CHECK_THROWS_WITH(solve(Market::from_returns(returns, {.benchmark = index}), {}, limits),
                      Contains("`benchmark_weights` in place of `benchmark`, and `exclude` " + index));
    limits.benchmark_weights = {{returns.names[0], 0.5}, {returns.names[1], 0.5}};
    limits.exclude = {index};
    CHECK(solve(Market::from_returns(returns), {}, limits).status == Status::optimal);
}

/// The cost of borrowing sets the return row's scale, in which the dust earns less than the rows' tolerance.
TEST_CASE("a return is held to a share of the largest mean, so dust stays where it is needed") {
    constexpr int n = 101;
    constexpr double mean = 1e-3;
    constexpr double dust = 5e-10;
    std::vector<double> means(n, mean);
    std::vector<double> variances(n, 0.04);
    means[0] = variances[0] = 0;
    const Market market = Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, means,
                                               {1, std::vector<double>(n, 1), {0.02}, variances});
    Vector x(n, dust);
    x[0] = 1 - (n - 1) * dust;
    const bool is_needed = GENERATE(false, true);
    SearchRig rig(market, {.min_return = is_needed ? (n - 1) * dust * mean : 0, .objective = Objective::variance},
                  {.max_short = 0.1, .borrow_cost = 0.1});
    REQUIRE(rig.incumbent.offer(rig.moves_to(x)));
    CHECK(rig.incumbent.best().size() == (is_needed ? n : 1));
    CHECK(rig.problem.check({{0}, {1}}).has_value() != is_needed);
}

/// A loss of four times the price is a tax rate above one, which sets the return row's scale.
TEST_CASE("with means of zero a least return is held to a share of one") {
    const Market market = small_market({0, 0}, {0.01, 0, 0, 0.04});
    const std::vector<std::string>& names = market.names();
    const Limits limits{.account =
                            Account{.positions = {{names[0], 100, 50.0}}, .quotes = {{names[0], 10}, {names[1], 10}}},
                        .tax_rate = 0.5};
    const SearchRig rig(market, {.min_return = 1, .objective = Objective::variance}, limits);
    const auto sale_of = [](double share) { return kernels::Portfolio{{0, 1}, {-share, share}}; };
    CHECK(rig.problem.check(sale_of(0.5 - 0.3e-9)));
    CHECK_FALSE(rig.problem.check(sale_of(0.5 - 0.7e-9)));
}

} // namespace sparsefolio::testing
