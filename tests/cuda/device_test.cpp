// These run on a card under the label `gpu`, and on the interpreter under `ptx`.
#include "host/device/devices.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/model/target.hpp"
#include "host/study/sweep.hpp"
#include "host/trials/device_check.hpp"
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

cuda::Card first_card() { return device::cuda_module().cards().at(0); }

/// The stand-in is slow, and rounds as the CPU does. cuBLAS does not, and that may send a search another way.
bool is_emulated() { return first_card().name.starts_with("emulated"); }

/// Each is within the other's bound, so they are equal where both are proven.
void check_alike(const Result& found, const Result& expected) {
    const double sign = model::is_maximised(found.objective) ? -1 : 1;
    const double noise = 1e-6 * std::abs(expected.value);
    REQUIRE(found.has_portfolio() == expected.has_portfolio());
    CHECK_FALSE(sign * (found.bound - expected.value) > noise);
    CHECK_FALSE(sign * (expected.bound - found.value) > noise);
    if (!is_emulated() || !found.has_portfolio()) { return; }
    CHECK((found.status == Status::optimal || expected.status != Status::optimal));
    CHECK(found.value == Approx(expected.value).epsilon(1e-6));
}

/// A batch of under a thirty-second of a card stays on the CPU.
int cases_that_gather() {
    return is_emulated() ? first_card().multiprocessors / 4 + 1 : 2 * first_card().multiprocessors;
}

void check_sweep(const Market& market, const std::vector<model::Case>& cases, const model::CaseLimits& limits,
                 Options options) {
    options.device = "cpu";
    const std::vector<Result> expected = study::sweep(market, cases, limits, options);
    options.device = "cuda:0";
    const std::vector<Result> found = study::sweep(market, cases, limits, options);
    REQUIRE(found.size() == cases.size());
    for (std::size_t i = 0; i < cases.size(); ++i) {
        CAPTURE(i);
        CHECK(found[i].device == "cuda:0");
        check_alike(found[i], expected[i]);
    }
}

/// Solves on card 0 and on the CPU with the same settings.
void check_against_cpu(const Market& market, const Target& target, const Limits& limits, Options options) {
    options.device = "cpu";
    const Result expected = solve(market, target, limits, options);
    options.device = "cuda:0";
    const Result found = solve(market, target, limits, options);
    CAPTURE(found.message);
    REQUIRE_FALSE(found.device_failed);
    CHECK(found.device == "cuda:0");
    CHECK(fault_in(found, market, target, limits).empty());
    check_alike(found, expected);
}

Options few_searches(Method method, int count) { return {.method = method, .local_searches = count, .chains = 2}; }

} // namespace

TEST_CASE("a card's chains end where the CPU's do", "[device]") {
    for (const trials::Comparison& comparison : trials::compare_with_cpu(first_card(), is_emulated() ? 2 : 32)) {
        CAPTURE(comparison.problem, comparison.valid, comparison.equal);
        CHECK(comparison.passed());
    }
}

// Short enough for compute-sanitizer, which is the judge.
TEST_CASE("a card runs every kernel", "[.][kernels]") {
    for (const trials::Comparison& comparison : trials::compare_with_cpu(first_card(), 2)) {
        CAPTURE(comparison.problem);
        CHECK(comparison.valid == 2);
    }
}

TEST_CASE("a card solves both forms, with limits too", "[device]") {
    const Market market = synthetic_market(30, 60);
    const std::vector<std::string>& names = market.names();
    const Limits limits{.max_weight = 0.3,
                        .min_weight = 0.05,
                        .groups = {{"first", {names[0], names[1], names[2]}, 0.2, 0.4}},
                        .require = {names[7]}};
    check_against_cpu(market, {.min_return = 0.002, .risk_slack = 0.2}, {}, few_searches(Method::mbh, 6));
    check_against_cpu(market, {.min_return = 0.002, .max_assets = 5}, limits, few_searches(Method::automatic, 2));
}

TEST_CASE("a card solves every objective under a mandate", "[device]") {
    const Market market = synthetic_market(14, 60);
    const std::vector<std::string>& names = market.names();
    const Limits limits{.max_weight = 0.6,
                        .exposures = {{.name = "e", .values = {{names[1], 2}, {names[5], -3}}, .max = 0.3}},
                        .benchmark_weights = {{names[0], 0.25}, {names[3], 0.25}, {names[6], 0.25}, {names[9], 0.25}},
                        .max_short = 0.2,
                        .holdings = {{names[1], 0.5}, {names[2], 0.3}, {names[3], 0.2}},
                        .min_trade = 0.02,
                        .trade_cost = 0.001};
    const Target target =
        GENERATE(Target{.max_variance = 3e-4, .objective = Objective::assets, .max_turnover = 1.5},
                 Target{.max_assets = 4, .max_trades = 4}, Target{.max_variance = 3e-4, .objective = Objective::trades},
                 Target{.max_variance = 6e-4, .objective = Objective::expected_return, .max_trades = 4},
                 Target{.max_assets = 3, .risk_aversion = 20},
                 Target{.objective = Objective::sharpe, .risk_free = -0.005, .max_trades = 3});
    check_against_cpu(market, target, limits, few_searches(Method::automatic, 2));
}

TEST_CASE("a card solves under a budget, bounds, costs by side, counts for groups and a limit on large positions",
          "[device]") {
    const Market market = synthetic_market(12, 60);
    const std::vector<std::string>& names = market.names();
    const Limits limits{
        .max_weight = 0.4,
        .min_weight = 0.03,
        .groups = {{.name = "few", .assets = {names[0], names[1], names[2], names[3]}, .max_assets = 1},
                   {.name = "some", .assets = {names[7], names[8]}, .min = 0.05, .min_assets = 1, .shares = {0.5, 1}}},
        .asset_limits = {{.asset = names[4], .lower = 0.05, .buy_cost = 0.004},
                         {.asset = names[5], .may_buy = false, .sell_cost = 0.002}},
        .holdings = {{names[1], 0.4}, {names[2], 0.3}, {names[5], 0.3}},
        .min_budget = 0.9,
        .large_weight = 0.15,
        .max_large_total = 0.5};
    const Target target =
        GENERATE(Target{.max_assets = 6}, Target{.risk_aversion = 20, .risk_free = 0.001, .max_trades = 7});
    check_against_cpu(market, target, limits, few_searches(Method::automatic, 2));
}

TEST_CASE("a card proves a portfolio on a factor model", "[device]") {
    const Market market = synthetic_market(200, 60, Estimator::factor);
    check_against_cpu(market,
                      GENERATE(Target{.max_assets = 4}, Target{.max_assets = 4, .objective = Objective::sharpe}), {},
                      {.chains = 2});
}

TEST_CASE("a sweep on a card has the CPU's results", "[device]") {
    const Market market = synthetic_market(16, 60);
    const std::vector<Target> cases{{.max_assets = 2}, {.max_assets = 3}, {.risk_slack = 0.3}, {.min_return = 1}};
    const std::vector<Result> expected = sweep(market, cases, {}, {.device = "cpu"});
    const std::vector<Result> found = sweep(market, cases, {}, {.chains = 2, .device = "cuda"});
    REQUIRE(found.size() == cases.size());
    for (std::size_t i = 0; i < cases.size(); ++i) {
        CHECK(found[i].status == expected[i].status);
        CHECK(found[i].count() == expected[i].count());
    }
}

TEST_CASE("a sweep of accounts runs in batches on a card", "[device]") {
    const model::SyntheticAccounts book(is_emulated() ? 130 : 1000);
    check_sweep(book.market(), model::SyntheticAccounts::cases(cases_that_gather()), book.limits(),
                {.gap = is_emulated() ? 0.5 : 0.2});
}

TEST_CASE("a card solves a model with as many sparse factors as assets", "[device]") {
    Dice dice(0);
    check_against_cpu(sparse_market(dice, 32, 3), {.max_assets = 12}, {}, {.chains = 2, .gap = 0.2});
}

TEST_CASE("a card reaches the CPU's counts on the paper's data", "[data]") {
    const auto [set, mean, slack, searches] =
        GENERATE(table<std::string, double, double, int>({{"ftse100", 0.004, 0.1, 8},
                                                          {"ftse100", 0.008, 0.05, 8},
                                                          {"sp500", 0.004, 0.2, 4},
                                                          {"nasdaq", 0.002497, 3, 2}}));
    CAPTURE(set);
    if (const auto prices = real_data(set + "/prices.csv")) {
        check_against_cpu(papers_market(*prices), {.target_return = mean, .risk_slack = slack}, {},
                          few_searches(Method::mbh, searches));
    }
}

} // namespace sparsefolio::testing
