#include "host/model/ordering.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

#include <numeric>

namespace sparsefolio::testing {

TEST_CASE("the lowest keys come as a stable sort gives them") {
    const int size = GENERATE(0, 1, 5, 200);
    const int count = GENERATE(0, 3, 200);
    Dice dice(size);
    std::vector<std::pair<int, int>> keys(size);
    for (auto& key : keys) { key = {dice.below(4), dice.below(3)}; }
    std::vector<int> ours(size);
    std::iota(ours.begin(), ours.end(), 0);
    std::vector<int> expected = ours;

    model::keep_lowest(ours, count, [&](int i) { return model::SortKey(keys[i].first, keys[i].second); });
    std::ranges::stable_sort(expected, {}, [&](int i) { return keys[i]; });
    expected.resize(std::min(size, count));
    CHECK(ours == expected);
}

TEST_CASE("a key that is not a number sorts last") {
    const std::vector<double> keys{NAN, 2, -HUGE_VAL, NAN, 1};
    std::vector<int> order{0, 1, 2, 3, 4};
    model::sort_by(order, [&](int i) { return keys[i]; });
    CHECK(order == std::vector{2, 4, 1, 0, 3});
}

TEST_CASE("the median is the lower middle value") {
    CHECK(model::median({7, 1, 4}) == 4);
    CHECK(model::median({7, 1, 9, 4}) == 4);
    CHECK(model::median({NAN, 7, 1}) == 7);
    CHECK(model::median({}) == 0);
}

} // namespace sparsefolio::testing
