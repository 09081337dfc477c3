// The guesses from numbers alone, with no file.
#include "host/readers/columns/evidence.hpp"

#include <catch2/catch.hpp>

#include <random>

namespace {

using namespace sparsefolio::readers;
using Numbers = std::vector<double>;

Numbers random_walk(std::mt19937& random, int periods, double start) {
    std::normal_distribution<double> move(0, 0.015);
    Numbers prices{start};
    while (std::ssize(prices) < periods) { prices.push_back(prices.back() * std::exp(move(random))); }
    return prices;
}

/// Open, high, low and close of each run of ten ticks.
std::vector<Numbers> bars_of(const Numbers& ticks) {
    constexpr std::size_t ticks_a_period = 10;
    std::vector<Numbers> columns(4);
    for (std::size_t first = 0; first + ticks_a_period <= ticks.size(); first += ticks_a_period) {
        const Values period = Values(ticks).subspan(first, ticks_a_period);
        columns[0].push_back(period.front());
        columns[1].push_back(std::ranges::max(period));
        columns[2].push_back(std::ranges::min(period));
        columns[3].push_back(period.back());
    }
    return columns;
}

} // namespace

TEST_CASE("The close of a bar is found in any order of its columns", "[evidence]") {
    std::mt19937 random(GENERATE(range(0, 5)));
    const std::vector<Numbers> columns = bars_of(random_walk(random, 1000, 50));
    std::array<std::size_t, 4> order{0, 1, 2, 3};
    for (bool more = true; more; more = std::ranges::next_permutation(order).found) {
        const std::vector<Bar> bars =
            find_bars({columns[order[0]], columns[order[1]], columns[order[2]], columns[order[3]]});
        REQUIRE(bars.size() == 1);
        CHECK(bars.front().close == std::optional<std::size_t>(std::ranges::find(order, 3) - order.begin()));
    }
}

TEST_CASE("Prices that start together are no bar, volume, code or counter", "[evidence]") {
    std::mt19937 random(GENERATE(range(0, 20)));
    std::vector<Numbers> columns;
    for (int asset = 0; asset < 30; ++asset) {
        Numbers& prices = columns.emplace_back(random_walk(random, 100, 5000));
        for (double& price : prices) { price = std::round(price); }
        CHECK(moves_like_prices(prices));
        CHECK_FALSE((looks_like_volumes(prices) || looks_like_codes(prices) || counts_by_ones(prices) ||
                     looks_like_returns(prices)));
    }
    CHECK(find_bars(columns).empty());
}

TEST_CASE("Volumes, counters and parts of a date are told from their numbers", "[evidence]") {
    CHECK(looks_like_volumes(Numbers{5200, 3100, 4800, 9100, 4400, 5000, 2900}));
    CHECK(counts_by_ones(Numbers{250, 251, 252, 254, 255, 256}));
    CHECK(looks_like_codes(Numbers{10107, 10107, 10107, 93436, 93436, 93436}));
    constexpr std::int64_t day = 86'400;
    const std::vector<std::int64_t> days{19'720 * day, 19'723 * day, 19'724 * day, 19'725 * day}; // from 2023-12-29
    CHECK(follows_dates(Numbers{2023, 2024, 2024, 2024}, days));
    CHECK(follows_dates(Numbers{45'289, 45'292, 45'293, 45'294}, days));
    CHECK_FALSE(follows_dates(Numbers{2023, 2024, 2025, 2024}, days));
}
