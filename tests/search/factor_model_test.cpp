// Whole solves on factor models that are too large to enumerate.
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

#include <map>
#include <numeric>

namespace sparsefolio::testing {

namespace {

Market independent_assets(const std::vector<double>& variances) {
    const int n = static_cast<int>(variances.size());
    return Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, std::vector<double>(n, 0.1),
                                {1, std::vector<double>(n), {1}, variances});
}

/// The least variance has one marginal risk for all that it holds, and no lower one among the rest.
void check_marginal_risks(const Market& market, const Result& result) {
    std::map<std::string, int> place;
    for (const std::string& name : market.names()) { place.emplace(name, place.size()); }
    std::vector<double> x(place.size());
    for (const auto& [asset, weight] : result.weights) { x[place.at(asset)] = weight; }
    for (int i = 0; i < std::ssize(x); i += 7) {
        double marginal = 0;
        for (int j = 0; j < std::ssize(x); ++j) { marginal += x[j] == 0 ? 0 : market.covariance(i, j) * x[j]; }
        CHECK(marginal >= result.variance * (1 - 1e-7));
        if (x[i] > 0) { CHECK(marginal <= result.variance * (1 + 1e-7)); }
    }
}

} // namespace

TEST_CASE("the Markowitz portfolio of a factor model may hold any number of assets", "[status]") {
    Dice dice(1);
    const Market market = random_factor_market(dice, 6000, FactorFlaw::many_factors);
    const Result spread = solve(market, {}, {.max_weight = 0.0005});
    CHECK(spread.status == Status::optimal);
    CHECK(spread.count() >= 2000);
    CHECK(fault_in(spread, market, {}, {.max_weight = 0.0005}).empty());
    check_marginal_risks(market, solve(market, {}));

    const Target within{.max_variance = 1.05 * spread.variance};
    CHECK(fault_in(solve(market, within, {.max_weight = 0.0005}), market, within, {.max_weight = 0.0005}).empty());
    std::vector<double> means = market.mean();
    std::ranges::sort(means, std::greater());
    const double most = std::accumulate(means.begin(), means.begin() + 2000, 0.0) / 2000;
    CHECK(solve(market, {.min_return = 0.999 * most}, {.max_weight = 0.0005}).status == Status::optimal);
    CHECK(solve(market, {.min_return = 1.001 * most}, {.max_weight = 0.0005}).status == Status::infeasible);
}

TEST_CASE("every objective on independent assets has its closed form, at any size", "[status]") {
    const int n = GENERATE(40, 1499, 1501, 4000);
    Dice dice(n);
    std::vector<double> means(n);
    std::vector<double> variances(n);
    double precision = 0;
    double earned = 0;
    double squares = 0;
    for (int j = 0; j < n; ++j) {
        means[j] = dice.between(-0.01, 0.01);
        variances[j] = dice.between(0.04, 0.3);
        precision += 1 / variances[j];
        earned += means[j] / variances[j];
        squares += means[j] * means[j] / variances[j];
    }
    const Market market = Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, means,
                                               {1, std::vector<double>(n), {1}, variances});
    // With no money and limits that do not bind, the best weights go as (mean - their centre) / variance.
    const double sharpe = std::sqrt(squares - earned * earned / precision);
    const Limits neutral{.max_short = 1, .budget = 0};
    const auto value_of = [&](const Target& target) {
        const Result result = solve(market, target, neutral);
        CHECK(result.status == Status::optimal);
        CHECK(result.count() == n);
        return result.value;
    };
    CHECK(value_of({.objective = Objective::sharpe}) == Approx(sharpe));
    CHECK(value_of({.max_volatility = 1e-3, .objective = Objective::expected_return}) == Approx(1e-3 * sharpe));
    CHECK(value_of({.risk_aversion = 500}) == Approx(sharpe * sharpe / 1000));
    CHECK(value_of({.min_return = 1e-3 * sharpe}) == Approx(1e-6));

    const Result most = solve(market, {.objective = Objective::expected_return}, {.max_weight = 2.0 / n});
    std::ranges::sort(means, std::greater());
    CHECK(most.status == Status::optimal);
    CHECK(most.value == Approx((2 * std::reduce(means.begin(), means.begin() + n / 2) + n % 2 * means[n / 2]) / n));
}

TEST_CASE("shorts that are not used change no proof among few assets", "[status]") {
    const Market market = synthetic_market(300, 260, Estimator::factor);
    const int most = GENERATE(3, 16, 17);
    const Result with = solve(market, {.max_assets = most}, {.max_short = 1e-4}, {.prove = true});
    const Result without = solve(market, {.max_assets = most}, {}, {.prove = true});
    CHECK(with.status == Status::optimal);
    CHECK(with.value == Approx(without.value).epsilon(1e-7));
}

TEST_CASE("a dense matrix whose variances dominate has the optimum of its factor form", "[status]") {
    constexpr int assets = 120;
    Dice dice(3);
    std::vector<double> mean(assets);
    std::vector<double> loadings(assets);
    std::vector<double> specific(assets);
    for (int j = 0; j < assets; ++j) {
        mean[j] = dice.between(0.02, 0.1);
        loadings[j] = dice.between(0, 0.01);
        specific[j] = dice.between(0.01, 0.09);
    }
    const std::vector<std::string> names = model::SyntheticMarket(assets, 0).history(1).names;
    const Market factored = Market::from_factors(names, mean, {1, loadings, {1}, specific});
    std::vector<double> covariance;
    for (int i = 0; i < assets; ++i) {
        for (int j = 0; j < assets; ++j) { covariance.push_back(factored.covariance(i, j)); }
    }
    const Market dense = Market::from_covariance(names, mean, covariance);
    check_marginal_risks(dense, solve(dense, {}));

    const Target target{.min_return = GENERATE(0.03, 0.07, 0.08, 0.099, 0.2)};
    const Limits limits{.max_weight = GENERATE(1.0, 0.012)};
    const Result found = solve(dense, target, limits);
    const Result expected = solve(factored, target, limits);
    REQUIRE(found.status == expected.status);
    CHECK(found.count() == expected.count());
    if (expected.status == Status::optimal) { CHECK(found.variance == Approx(expected.variance).epsilon(1e-8)); }
}

TEST_CASE("independent assets are weighted by their precisions, and the fewest are the calmest", "[status]") {
    Dice dice(2);
    std::vector<double> variances(4000);
    for (double& variance : variances) { variance = dice.between(0.01, 0.09); }
    const Market market = independent_assets(variances);
    std::ranges::sort(variances);
    double precision = 0;
    for (const double variance : variances) { precision += 1 / variance; }
    const Result markowitz = solve(market, {});
    CHECK(markowitz.count() == 4000);
    CHECK(markowitz.variance == Approx(1 / precision).epsilon(1e-8));

    constexpr double slack = 0.5;
    int fewest = 0;
    for (double sum = 0; sum < precision / (1 + slack); ++fewest) { sum += 1 / variances[fewest]; }
    const Result sparse = solve(market, {.risk_slack = slack});
    CHECK(sparse.count() == fewest);
    CHECK(sparse.status == Status::optimal);
}

TEST_CASE("a factor model of thousands of assets is proven by default, alike on any threads", "[status]") {
    const Market market = synthetic_market(3000, 100, Estimator::factor);
    const Target target{.min_return = 0.003, .max_assets = 25};
    const Result alone = solve(market, target, {}, {.threads = 1, .device = "cpu"});
    CHECK(alone.status == Status::optimal);
    CHECK(fault_in(alone, market, target, {}).empty());
    CHECK(solve(market, target, {}, {.threads = 3, .device = "cpu"}).variance == alone.variance);
}

} // namespace sparsefolio::testing
