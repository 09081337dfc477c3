#include "host/model/problem.hpp"
#include "kernels/chain/trial_portfolio.hpp"
#include "tests/kernels/kernel_rig.hpp"

#include <catch2/catch.hpp>

#include <numeric>

namespace sparsefolio::testing {

namespace {

/// The least variance of some independent assets that add up to one.
double variance_of_independent(const std::vector<double>& variances, const std::vector<int>& assets) {
    double precision = 0;
    for (const int asset : assets) { precision += 1 / variances[asset]; }
    return 1 / precision;
}

} // namespace

// A common factor adds a constant, and leaves every weight inside its bounds. So the estimates are exact.
TEST_CASE("the swap tableau finds the best swap and its change in variance, also after swaps have been made") {
    using namespace kernels;
    constexpr int n = 30;
    constexpr int held = 5;
    Dice dice(GENERATE(range(0, 20)));
    std::vector<double> variances(n);
    for (double& variance : variances) { variance = dice.between(0.01, 0.09); }
    const Market market = Market::from_factors(model::SyntheticMarket(n, 0).history(1).names, std::vector<double>(n),
                                               {1, std::vector<double>(n, 1), {0.02}, variances});
    const model::Constraints constraints(data_of(market), {});
    const model::Problem problem(constraints, {});
    const ModelView& model = constraints.view();

    Scratch scratch;
    PlainTeam team;
    const QpStorage qp(scratch.space, model, held + 1, held + 2);
    const TableauStorage table(scratch.space, model, held + 1, n);
    Chain chain{.order = {.rows = problem.rows}};
    TrialPortfolio<PlainTeam> trial(team, model, qp, table, chain);
    std::vector<int> assets(n);
    std::iota(assets.begin(), assets.end(), 0);
    std::vector<double> weights(held, 1.0 / held);
    REQUIRE(trial.load({assets.data(), weights.data()}, held, true));
    trial.tableau().build(assets.data() + held, n - held);

    for (int swap = 0; swap < 12; ++swap) {
        std::vector<int> support;
        std::fill_n(table.ceiling, n, HUGE_VALF);
        for (int slot = 0; slot < held; ++slot) {
            support.push_back(trial.asset_of(slot));
            table.ceiling[table.column[slot]] = -HUGE_VALF;
        }
        const int slot = dice.below(held);
        const double before = variance_of_independent(variances, support);
        std::vector<int> outside = assets;
        std::erase_if(outside, [&](int asset) { return std::ranges::count(support, asset) > 0; });
        support[slot] = std::ranges::min(outside, {}, [&](int asset) { return variances[asset]; });
        const double change = (variance_of_independent(variances, support) - before) / problem.variance_scale();

        trial.tableau().reprice();
        const Ranked entrant = trial.tableau().best_entrant(slot, trial.pieces(slot).begin(), {}, infinity);
        REQUIRE(trial.tableau().pool().asset(entrant.index) == support[slot]);
        CHECK(entrant.value == Approx(change).margin(1e-5));
        const Move move{slot, State::origin, entrant.index};
        const double score = trial.score();
        CHECK(trial.attempt(move) - score == Approx(change).margin(1e-12));
        trial.commit(move, [](int) {});
    }
}

} // namespace sparsefolio::testing
