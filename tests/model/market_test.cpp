#include "host/readers/market/load.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

#include <fstream>

namespace sparsefolio::testing {

TEST_CASE("a covariance that is not semidefinite is refused with its eigenvalue") {
    CHECK_THROWS_WITH(small_market({1, 1, 1}, {1, 0.9, 0.9, 0.9, 1, -0.9, 0.9, -0.9, 1}),
                      Catch::Contains("eigenvalue -0.8"));
    CHECK_THROWS_WITH(small_market({1, 1}, {1, 0.5, 0.1, 1}), Catch::Contains("not symmetric"));
    CHECK_THROWS_AS(small_market({1, NAN}, {1, 0, 0, 1}), InputError);
}

TEST_CASE("negative eigenvalues from rounding are accepted") {
    const Market singular = synthetic_market(30, 10);
    std::vector<double> rounded;
    for (int i = 0; i < 30; ++i) {
        for (int j = 0; j < 30; ++j) { rounded.push_back(std::round(singular.covariance(i, j) * 1e6) / 1e6); }
    }
    const Market market = Market::from_covariance(singular.names(), singular.mean(), rounded, {}, 1e-6 / std::sqrt(12));
    CHECK_THAT(market.warnings().at(0), Catch::Contains("rounding"));
    CHECK(solve(market, {.max_assets = 2}).status == Status::optimal);
}

TEST_CASE("fewer returns than assets are solved, with a warning") {
    const Market market = synthetic_market(10, 4);
    CHECK_THAT(market.warnings().at(0),
               Catch::Contains("understates risk") && Catch::Contains("`estimator` ledoit-wolf"));
    CHECK(solve(market, {}).status == Status::optimal);
}

TEST_CASE("the FTSE mean and covariance are the published ones", "[data]") {
    const auto prices = real_data("ftse100/prices.csv");
    const auto published_mean = real_data("ftse100/MRet79.txt");
    const auto published_covariance = real_data("ftse100/Cov79.txt");
    if (!prices || !published_mean || !published_covariance) { return; }
    const Market market = papers_market(*prices);
    std::ifstream means(*published_mean);
    std::ifstream covariances(*published_covariance);
    double value = 0;
    for (int i = 0; i < 79; ++i) {
        REQUIRE(means >> value);
        REQUIRE(market.mean()[i] == Approx(value).epsilon(0).margin(1e-11));
        for (int j = 0; j < 79; ++j) {
            REQUIRE(covariances >> value);
            REQUIRE(market.covariance(i, j) == Approx(value).epsilon(0).margin(1e-11));
        }
    }
}

TEST_CASE("Markowitz variances are the published frontiers", "[data]") {
    const std::string number = GENERATE("1", "2", "3", "4", "5");
    const auto port = real_data("orlib/port" + number + ".txt");
    const auto frontier = real_data("orlib/portef" + number + ".txt");
    if (!port || !frontier) { return; }
    readers::Reading reading;
    const Market market = readers::load_market({{"orlib", {*port}}}, {}, reading).market;

    // Both columns have ten decimals. Most points are right to the last of them, and the others are off
    // by a few units in the published figure, as a second solver confirms.
    constexpr double half_unit = 0.5e-10;
    const double top = std::ranges::max(market.mean());
    std::ifstream points(*frontier);
    int count = 0;
    int exact = 0;
    double worst = 0;
    for (double mean = 0, variance = 0; points >> mean >> variance; ++count) {
        const double low = solve(market, {.min_return = std::min(mean - half_unit, top)}).variance;
        const double high = solve(market, {.min_return = std::min(mean + half_unit, top)}).variance;
        const double miss = std::max(low - variance, variance - high);
        exact += miss <= 1.02 * half_unit ? 1 : 0;
        worst = std::max(worst, miss);
    }
    CAPTURE(number);
    CHECK(count == 2000);
    CHECK(exact >= 1850);
    CHECK(worst < 1e-9);
}

} // namespace sparsefolio::testing
