// What tiny cases cannot reach: an open universe, which is screened while a tree branches on steps, fees and shorts.
#include "host/search/schedule/schedule.hpp"
#include "tests/support/search_rig.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

struct LargeAccount {
    explicit LargeAccount(int seed)
        : dice(seed), market(random_factor_market(dice, 1000 + dice.below(600), FactorFlaw::none)) {
        Account account{.cash = std::pow(10, dice.between(3, 4.5))};
        for (const std::string& name : market.names()) {
            account.quotes.push_back({name, std::round(std::pow(10, dice.between(1, 2.5)))});
            if (seed % 2 == 1 && dice.chance(0.004)) { account.positions.push_back({name, 1.0 + dice.below(9)}); }
        }
        limits = {.max_short = seed % 3 == 2 ? 0.2 : 0,
                  .min_budget = 0.95,
                  .account = account,
                  .whole_shares = seed % 3 != 2 || dice.chance(0.5),
                  .trade_fee = dice.between(0.5, 5)};
        target = {.risk_aversion = dice.between(5, 40)};
        if (seed % 4 == 3) { target = {.max_assets = 3 + dice.below(6)}; }
    }

    Dice dice;
    Market market;
    Target target;
    Limits limits;
};

/// A number of looks at the clock in place of a time, so that a slow build runs the same nodes.
Options proving_for(int looks) {
    return {.prove = true, .threads = 1, .device = "cpu", .interrupted = [left = std::make_shared<int>(looks)] {
                return --*left < 0;
            }};
}

} // namespace

TEST_CASE("a proof over a thousand assets never loses the best portfolio that is known", "[status][prover]") {
    for (int seed = 0; seed < scaled(12); ++seed) {
        CAPTURE(seed);
        const LargeAccount account(seed);
        const auto run = [&](SearchRig& rig) {
            rig.options = proving_for(3000);
            search::run_method(rig.context, rig.problem,
                               search::solve_markowitz(rig.context, rig.problem, rig.incumbent), rig.incumbent);
        };
        SearchRig plain(account.market, account.target, account.limits);
        run(plain);
        REQUIRE(plain.incumbent.found());
        CHECK(std::isfinite(plain.incumbent.lower_bound()));

        SearchRig audited(account.market, account.target, account.limits);
        const search::KnownOptimum known(audited.problem, plain.incumbent.best(),
                                         1e-8 * std::abs(plain.incumbent.score()));
        audited.incumbent.audit_with(known);
        CHECK_NOTHROW(run(audited));
    }
}

TEST_CASE("a utility with a buy-in or a least trade is solved at any size", "[status]") {
    const int assets = GENERATE(700, 768, 769, 1000, 1600);
    const int kind = GENERATE(0, 1, 2);
    CAPTURE(assets, kind);
    Dice dice(assets);
    const Market market = random_factor_market(dice, assets, FactorFlaw::none);
    Limits convex{.max_weight = 0.02};
    if (kind == 1) { convex = {.max_weight = 0.02, .max_short = 1, .budget = 0}; }
    for (const std::string& name : kind == 1 ? std::vector<std::string>() : market.names()) {
        (kind == 0 ? convex.benchmark_weights : convex.holdings).push_back({name, 1.0 / assets});
    }
    Limits limits = convex;
    (kind == 2 ? limits.min_trade : limits.min_weight) = 1e-4;
    const Target target{.risk_aversion = 20};
    const Result result = solve(market, target, limits, {.effort = 0.2, .device = "cpu"});
    CHECK(fault_in(result, market, target, limits).empty());
    CHECK(result.gap < 0.01);
}

} // namespace sparsefolio::testing
