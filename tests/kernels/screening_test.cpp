// The screening by itself. A proof seldom needs the assets that it lists last, so it would hide their loss.
#include "tests/kernels/case_rig.hpp"

#include <catch2/catch.hpp>
#include <numeric>

namespace sparsefolio::testing {

namespace {

/// For each asset of a long-only model, the least of  D z^2 / 2 + rate z  over its weights, plus the price of a place.
std::vector<double> costs_of_holding(const kernels::ModelView& model, std::span<const double> multipliers) {
    const int rank = model.covariance.rank;
    const double* row_prices = multipliers.data() + rank;
    std::vector<double> costs;
    for (int j = 0; j < model.assets; ++j) {
        double rate = std::inner_product(multipliers.data(), row_prices, model.covariance.factors[j], 0.0);
        for (int r = 0; r < model.rows; ++r) { rate += row_prices[r] * model.coefficients[r][j]; }
        const double specific = model.covariance.specific[j];
        const double z = std::clamp(-rate / specific, 0.0, model.upper[j]);
        costs.push_back(specific * z * z / 2 + rate * z + row_prices[model.rows + 1]);
    }
    return costs;
}

} // namespace

TEST_CASE("a screening lists the assets that cost less than the room, and no others", "[prover][perspective]") {
    for (int seed = 0; seed < 10; ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market =
            seed % 2 == 0 ? random_factor_market(dice, 300, FactorFlaw::none) : sparse_market(dice, 300, 2);
        const SearchRig rig(market, {.max_assets = 5}, {});
        const kernels::ModelView& model = rig.constraints.view();

        CaseRig own(rig);
        const std::span<double> multipliers = own.multipliers();
        for (double& price : multipliers.first(own.places.tilt())) { price = dice.between(-0.1, 0.1); }
        multipliers[own.places.row(kernels::budget_row)] = -1;
        multipliers[own.places.count(kernels::moved_count)] = dice.between(0.5, 1);
        const std::vector<double> costs = costs_of_holding(model, multipliers);
        const double room = std::midpoint(std::max(std::ranges::min(costs), 0.0), std::ranges::max(costs));
        REQUIRE(room > 0);

        const kernels::Cutoff cutoff{.rows = rig.problem.rows};
        kernels::Screening(own.context, own.node, cutoff).write_gains(room);

        constexpr double single_precision_margin = 2e-4;
        for (int j = 0; j < model.assets; ++j) {
            CAPTURE(j, costs[j], room);
            const bool listed = own.storage.products[j] < HUGE_VALF;
            CHECK((listed ? costs[j] < room + single_precision_margin : costs[j] >= room));
        }
    }
}

TEST_CASE("a screening rules out only what the bound over all assets does", "[prover][perspective]") {
    for (int seed = 0; seed < scaled(20); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_factor_market(dice, 300, FactorFlaw::none);
        const SearchRig rig(market, {.max_assets = 3}, {});
        CaseRig own(rig);
        kernels::Cutoff cutoff{.rows = rig.problem.rows, .counts = rig.problem.counts};
        own.list_first(40);
        own.node.head.open_universe = true;
        for (int round = 0; round < 50 && own.node.head.open_universe; ++round) {
            own.dual.lay_out(own.members(), {.rows = cutoff.rows, .counts = cutoff.counts});
            const double bound = own.dual.raise(own.node.numbers, 0.01, 1e-6).bound;
            cutoff.variance = 1.01 * bound;
            kernels::Screening(own.context, own.node, cutoff).widen(bound);
        }
        REQUIRE_FALSE(own.node.head.open_universe);
        const std::vector<kernels::Member> kept(own.node.members, own.node.members + own.node.head.members);
        CHECK(std::ssize(kept) < own.model.assets);

        own.list_first(own.model.assets);
        const double bound = own.certify(cutoff, 1e-6);
        own.dual.write_choices(own.storage.choices);
        for (int j = 0; j < own.model.assets; ++j) {
            if (std::ranges::count(kept, j, &kernels::Member::asset) > 0) { continue; }
            REQUIRE(bound + own.storage.choices.of(own.model, j).cheapest(1)->cost >= cutoff.variance * (1 - 1e-9));
        }
    }
}

} // namespace sparsefolio::testing
