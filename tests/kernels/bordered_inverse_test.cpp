#include "kernels/qp/bordered_inverse.hpp"
#include "tests/kernels/kernel_rig.hpp"

#include <catch2/catch.hpp>

#include <numeric>

namespace sparsefolio::testing {

TEST_CASE("a bordered inverse stays the inverse as indices come and go") {
    constexpr int n = 19;
    Dice dice(GENERATE(range(0, 10)));
    const Market market = random_market(dice, n, Flaw::badly_scaled);
    Scratch scratch;
    PlainTeam team;
    kernels::BorderedInverse<PlainTeam> inverse(team, scratch.space.bulk.take<double>(n, n));
    auto* column = scratch.space.bulk.take<double>(n);
    auto* response = scratch.space.bulk.take<double>(n);
    std::vector<int> inside;
    for (int step = 0; step < 200; ++step) {
        const int asset = dice.below(n);
        const auto slot = static_cast<int>(std::ranges::find(inside, asset) - inside.begin());
        if (slot < inverse.size()) {
            inverse.erase(slot, inverse[slot][slot], column);
            inside[slot] = inside.back();
            inside.pop_back();
        } else {
            std::ranges::transform(inside, column, [&](int other) { return market.covariance(asset, other); });
            inverse.apply(column, response);
            inverse.append(response,
                           market.covariance(asset, asset) - std::inner_product(column, column + slot, response, 0.0));
            inside.push_back(asset);
        }
        REQUIRE(inverse.size() == std::ssize(inside));
        double worst = 0;
        for (int i = 0; i < inverse.size(); ++i) {
            for (int j = 0; j < inverse.size(); ++j) {
                double entry = i == j ? -1 : 0;
                for (int k = 0; k < inverse.size(); ++k) {
                    entry += inverse[i][k] * market.covariance(inside[k], inside[j]);
                }
                worst = std::max(worst, std::abs(entry));
            }
        }
        REQUIRE(worst < 1e-7);
    }
}

} // namespace sparsefolio::testing
