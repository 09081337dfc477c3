// The screening by itself. A proof seldom needs the assets that it lists last, so it would hide their loss.
#include "tests/support/search_rig.hpp"

#include <array>
#include <catch2/catch.hpp>
#include <numeric>

namespace sparsefolio::testing {

namespace {

/// For each asset of a long-only model, the least of  D z^2 / 2 + rate z  over its weights, plus the price of a place.
std::vector<double> costs_of_holding(const kernels::ModelView& model, const std::vector<double>& multipliers) {
    const int rank = model.covariance.rank;
    const double* row_prices = multipliers.data() + rank;
    std::vector<double> costs;
    for (int j = 0; j < model.assets; ++j) {
        double rate = std::inner_product(multipliers.data(), row_prices, model.covariance.factors[j], 0.0);
        for (int r = 0; r < model.rows; ++r) { rate += row_prices[r] * model.coefficients[r][j]; }
        const double specific = model.covariance.specific[j];
        const double z = std::clamp(-rate / specific, 0.0, model.upper[j]);
        costs.push_back(specific * z * z / 2 + rate * z + row_prices[model.rows]);
    }
    return costs;
}

} // namespace

TEST_CASE("a screening lists the assets that cost less than the room, and no others", "[prover][perspective]") {
    for (int seed = 0; seed < 10; ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_factor_market(dice, 300, FactorFlaw::none);
        SearchRig rig(market, {.max_assets = 5}, {});
        const kernels::ModelView& model = rig.constraints.view();

        std::vector<double> multipliers(model.covariance.rank + model.rows);
        for (double& price : multipliers) { price = dice.between(-0.1, 0.1); }
        multipliers[model.covariance.rank + kernels::budget_row] = -1;
        multipliers.push_back(dice.between(0.5, 1)); // of the count
        const std::vector<double> costs = costs_of_holding(model, multipliers);
        const double room = std::midpoint(std::max(std::ranges::min(costs), 0.0), std::ranges::max(costs));
        REQUIRE(room > 0);

        kernels::Job job{.screening_multipliers = multipliers};
        job.chain.order = {.task = kernels::Task::screen, .candidates = model.assets, .room = room};
        rig.executor.run(std::array{&job}, {.held = model.assets}, [] { return false; });

        constexpr double single_precision_margin = 1e-4;
        for (int j = 0; j < model.assets; ++j) {
            CAPTURE(j, costs[j], room);
            const bool listed = std::ranges::count(job.current.assets, j) == 1;
            CHECK((listed ? costs[j] < room + single_precision_margin : costs[j] >= room));
        }
    }
}

} // namespace sparsefolio::testing
