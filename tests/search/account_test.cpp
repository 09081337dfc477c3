#include "host/market/synthetic_accounts.hpp"
#include "host/model/sale_rules.hpp"
#include "tests/support/accounts.hpp"
#include "tests/support/certified.hpp"

#include <catch2/catch.hpp>

#include <numeric>

namespace sparsefolio::testing {

namespace {

/// The orders as they are printed meet every limit, and the figures are theirs.
TinyAccount::Outcome checked_orders(const TinyAccount& account, const Result& result) {
    REQUIRE(result.orders);
    const Orders orders = result.orders.value_or(Orders{});
    const std::vector<std::string>& names = account.market.names();
    Vector shares(names.size());
    for (const ShareOrder& order : orders.orders) {
        shares[std::ranges::find(names, order.asset) - names.begin()] = order.shares;
    }
    TinyAccount::Outcome own = account.outcome(shares, 1.1e-9);
    INFO((own.broken != nullptr ? own.broken : ""));
    CHECK(own.broken == nullptr);
    CHECK(orders.cash == Approx(own.cash).margin(1e-5));
    CHECK(orders.costs == Approx(own.costs).margin(1e-8));
    CHECK(orders.tax == Approx(own.tax).margin(1e-8));
    CHECK(account.score_of(result.value) == Approx(own.score).epsilon(1e-7).margin(1e-11));
    return own;
}

/// Returns the share that was proven. With `may_fall_short`, only a proven answer need be the best.
double check_accounts(const std::vector<int>& seeds, const std::function<TinyAccount(int, bool)>& draw,
                      bool may_fall_short = false) {
    int solved = 0;
    int settled = 0;
    for (const int seed : seeds) {
        CAPTURE(seed);
        const bool is_whole = seed % 3 != 0;
        const TinyAccount account = draw(seed, is_whole);
        const std::vector<TinyAccount::Outcome> ranking = account.ranking();
        const Real best = ranking.empty() ? HUGE_VALL : ranking.front().score;
        Result result;
        try {
            result =
                solve_certified(account.market, account.target, account.limits, {.prove = seed % 2 == 0, .threads = 1});
        } catch (const InputError& error) {
            CAPTURE(error.what());
            REQUIRE(account.target.objective == Objective::sharpe);
            CHECK((best > -1e-3 || !is_whole)); // fractions may follow the benchmark exactly
            continue;
        }
        ++solved;
        const bool is_settled = result.status == Status::optimal || result.status == Status::infeasible;
        settled += is_settled ? 1 : 0;
        if (!result.has_portfolio()) {
            CHECK((ranking.empty() || (may_fall_short && !is_settled)));
            continue;
        }
        const Real found = checked_orders(account, result).score;
        const Real noise = 1e-6 * std::abs(found) + 1e-12;
        CHECK(account.score_of(result.bound) <= best + noise);
        CHECK((found <= best + noise || (may_fall_short && !is_settled)));
        if (is_whole) { CHECK(found >= best - noise); }
    }
    return 1.0 * settled / solved;
}

std::vector<int> first_seeds(int count) {
    std::vector<int> seeds(scaled(count));
    std::iota(seeds.begin(), seeds.end(), 0);
    return seeds;
}

} // namespace

TEST_CASE("an account's orders are the best of all lists of whole shares, and fractions do no worse", "[prover]") {
    std::vector<int> seeds = first_seeds(1200);
    seeds.insert(seeds.end(), {3258, 8319, 9918}); // the fewest assets under a limit on trades, on a factor model
    CHECK(check_accounts(seeds, [](int seed, bool is_whole) { return TinyAccount(seed, is_whole); }) >= 0.98);
}

TEST_CASE("the same holds under a wash window, an order of lots and limits on gains", "[prover]") {
    CHECK(check_accounts(first_seeds(1000),
                         [](int seed, bool is_whole) { return TinyAccount::of_a_firm(seed, is_whole); }) >= 0.98);
}

TEST_CASE("any number of lots in a set order has valid orders and a valid bound", "[prover]") {
    const int lots = GENERATE(16, 64, 1024);
    CAPTURE(lots);
    const auto draw = [lots](int seed, bool is_whole) { return TinyAccount::of_a_firm(seed, is_whole, lots); };
    CHECK(check_accounts(first_seeds(lots > 100 ? 20 : 80), draw, lots > 16) >= (lots > 16 ? 0.6 : 0.95));
}

/// Selling A at a loss earns a tax credit and buying it does not, so the relaxation does a little of both.
TEST_CASE("a harvest of losses is proven, though its tax is not convex", "[prover]") {
    constexpr double rate = 0.3; // of tax, on a loss of half the cost
    const double aversion = GENERATE(2, 10, 40);
    const double mean = GENERATE(0.1, 0.2, 0.3, 0.4, 0.5, 0.6);
    const Limits limits{.account = Account{{{"A", 5, 200}, {"B", 5, 100}}, {{"A", 100}, {"B", 100}}}, .tax_rate = rate};
    const Result result =
        solve(small_market({mean, 0}, {0.04, 0, 0, 0.04}), {.risk_aversion = aversion}, limits, {.threads = 1});
    double best = -HUGE_VAL;
    for (int step = 0; step <= 100'000; ++step) {
        const double x = step * 1e-5; // the weight of A
        best = std::max(best, mean * x + rate * std::max(0.5 - x, 0.0) - aversion * 0.02 * (x * x + (1 - x) * (1 - x)));
    }
    CAPTURE(aversion, mean);
    CHECK(result.status == Status::optimal);
    CHECK(result.value == Approx(best).margin(1e-8));
}

TEST_CASE("a lot is short-term until its anniversary has passed") {
    using namespace std::chrono;
    const auto tax_on = [](sys_days acquired, sys_days today) {
        const Limits limits{.exclude = {"A"},
                            .account = Account{{{"A", 10, 50, acquired}}, {{"A", 100}, {"B", 10}}},
                            .tax_rate = 0.1,
                            .short_term_tax_rate = 0.3,
                            .as_of = today};
        return solve(small_market({0, 0}, {1, 0, 0, 1}), {}, limits).orders.value_or(Orders{}).tax;
    };
    CHECK(tax_on(year(2023) / 6 / 30, year(2024) / 6 / 30) == Approx(150));
    CHECK(tax_on(year(2023) / 6 / 30, year(2024) / 7 / 1) == Approx(50));
    CHECK(tax_on(year(2024) / 2 / 29, year(2025) / 2 / 28) == Approx(150));
    CHECK(tax_on(year(2024) / 2 / 29, year(2025) / 3 / 1) == Approx(50));
}

TEST_CASE("no fractional sale ends where two orders of its lots cost the same tax but realise other gains") {
    // One share is a weight of 0.1. The old gain is taxed less, but the recent lot opens the way to the loss.
    const std::array<model::Lot, 3> lots{
        {{.shares = 2, .gain = -0.9, .tax_rate = -0.18},
         {.shares = 6, .gain = 0.2, .tax_rate = 0.04},
         {.shares = 2, .gain = 0.3, .tax_rate = 0.12, .is_short_term = true, .is_recent = true}}};
    const double crossing = 1 - 0.06 / 0.22; // 0.04 s = 0.024 - 0.18 (s - 0.2)  for a sale of s
    for (const bool is_in_steps : {false, true}) {
        std::vector<model::Stretch> stretches;
        model::SaleRules{.lots = lots, .shares = 10, .step = 0.1, .is_in_steps = is_in_steps}.list_stretches(stretches);
        const auto reaches = [&](double from, double to) {
            return std::ranges::any_of(stretches, [&](const model::Stretch& own) {
                return own.weights.lower <= to && own.weights.upper >= from;
            });
        };
        CHECK(reaches(crossing - 1e-12, crossing + 1e-12) == is_in_steps);
        CHECK(reaches(crossing - 1e-10, crossing - 1e-12));
        CHECK(reaches(crossing + 1e-12, crossing + 1e-10));
    }
}

/// The return comes from the losses that are taken, so the two rows nearly oppose each other.
TEST_CASE("in round lots, a least return beside a limit on losses is met about as well as the utility met it") {
    const model::SyntheticAccounts book(400);
    const int account = GENERATE(0, 1, 2);
    CAPTURE(account);
    std::vector<std::string> warnings;
    Limits limits = book.limits().of({.account = std::to_string(account)}, warnings).named(book.market().names());
    Account round = limits.account.value_or(Account{});
    for (Quote& quote : round.quotes) { quote.lot = 10; }
    limits.account = round;
    limits.max_loss = 3000;
    const Result known = solve(book.market(), {.risk_aversion = 20, .max_trades = 30}, limits);
    const double least = known.expected_return - 1e-6 * std::abs(known.expected_return);

    const Result calmest =
        solve(book.market(), {.min_return = least, .objective = Objective::variance, .max_trades = 30}, limits);
    CHECK(calmest.variance <= 1.02 * known.variance);
    const Result fewest =
        solve(book.market(),
              {.min_return = least, .max_variance = 1.05 * known.variance, .objective = Objective::trades}, limits);
    CHECK(fewest.value <= 30);
}

TEST_CASE("one asset may have very many tax lots") {
    Dice dice(0);
    Account account{.quotes = {{"A", 100, 7}, {"B", 30}, {"C", 45}}};
    for (int lot = 0; lot < 400; ++lot) {
        account.positions.push_back({"A", dice.between(1, 9), dice.between(50, 130)});
    }
    const Result result = solve(small_market({0, 0, 0}, {0.09, 0, 0, 0, 0.04, 0, 0, 0, 0.05}), {.risk_aversion = 3},
                                {.account = account, .whole_shares = true, .tax_rate = 0.3}, {.prove = true});
    CHECK(result.status == Status::optimal);
    const std::vector<LotSold> sold = result.orders.value_or(Orders{}).lots_sold;
    CHECK(sold.size() > 150);
    CHECK(std::ranges::is_sorted(sold, std::greater(), &LotSold::cost));
}

} // namespace sparsefolio::testing
