// Random mixes of all limits and objectives.
#include "host/model/mandate.hpp"
#include "tests/support/certified.hpp"
#include "tests/support/requests.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

void check_answer(const Result& result, const RandomRequest& request, const Truth& truth) {
    CAPTURE(to_string(result.objective), to_string(result.status), result.value, result.bound, result.message);
    if (!result.has_portfolio()) {
        CHECK_FALSE(truth.best);
        CHECK((result.status == Status::infeasible || truth.may_be_beaten));
        return;
    }
    CHECK_THAT(fault_in(result, request.market, request.target, request.limits), Catch::Equals(""));
    if (!truth.best) {
        CHECK(truth.may_be_beaten);
        return;
    }
    const double best = truth.score(*truth.best);
    CHECK(result.value == Approx(static_cast<double>(truth.reference.value(truth.reference.dense(result.weights))))
                              .epsilon(1e-8)
                              .margin(truth.noise));
    CHECK(truth.score_of(result.bound) <= best + truth.noise);
    CHECK(truth.score_of(result.value) <= best + 10 * truth.noise);
    CHECK((truth.may_be_beaten || truth.score_of(result.value) >= best - 10 * truth.noise));
}

/// Nothing if the request is refused, as a Sharpe ratio with no best value is.
std::optional<Result> answer_to(const Market& market, const Target& target, const Limits& limits) try {
    return solve(market, target, limits, {.threads = 1});
} catch (const InputError&) { return {}; }

/// The request without each of its limits in turn.
std::vector<RandomRequest> with_one_limit_lifted(const RandomRequest& request) {
    std::vector<RandomRequest> lifted;
    const auto copy = [&]() -> RandomRequest& { return lifted.emplace_back(request); };
    for (const auto limit :
         {&Target::target_return, &Target::min_return, &Target::max_variance, &Target::max_turnover}) {
        copy().target.*limit = {};
    }
    for (const auto limit : {&Target::max_assets, &Target::min_assets, &Target::max_trades}) {
        copy().target.*limit = {};
    }
    for (const auto limit : {&Limits::min_weight, &Limits::min_trade, &Limits::trade_cost}) {
        copy().limits.*limit = 0;
    }
    copy().limits.max_weight = model::largest_weight(request.limits);
    copy().limits.large_weight = request.limits.large_weight ? std::optional(1.0) : std::nullopt;
    for (std::size_t g = 0; g < request.limits.groups.size(); ++g) {
        copy().limits.groups[g].min_assets = {};
        copy().limits.groups[g].max_assets = {};
    }
    copy().limits.require.clear();
    copy().limits.exclude.clear();
    for (AssetLimit& own : copy().limits.asset_limits) { own.lower = {}; }
    for (AssetLimit& own : copy().limits.asset_limits) { own.may_buy = true; }
    copy().limits.max_short = request.limits.max_short > 0 ? 1 : 0;
    return lifted;
}

void check_against_enumeration(int seeds, const std::function<RandomRequest(int)>& draw) {
    int solved = 0;
    int proven = 0;
    for (int seed = 0; seed < seeds; ++seed) {
        CAPTURE(seed);
        const RandomRequest request = draw(seed);
        const Truth truth(request);
        if (truth.delicate) { continue; }
        try {
            const Result result =
                solve_certified(request.market, request.target, request.limits, {.prove = true, .threads = 1});
            check_answer(result, request, truth);
            solved += result.has_portfolio() && !truth.cancels ? 1 : 0;
            proven += result.status == Status::optimal && !truth.cancels ? 1 : 0;
        } catch (const InputError& error) {
            CHECK_THAT(error.what(), Catch::Contains("no portfolio within the limits beats the"));
            CHECK_FALSE(truth.best);
        }
    }
    CHECK(solved > 0.32 * seeds);
    CHECK(proven >= 0.995 * solved);
}

} // namespace

TEST_CASE("every objective under every mix of limits agrees with enumeration", "[status]") {
    check_against_enumeration(scaled(2500), [](int seed) { return RandomRequest(seed); });
}

TEST_CASE("a desk's costs and soft limits agree with enumeration, under every mix of limits") {
    check_against_enumeration(scaled(1000), RandomRequest::of_a_desk);
}

TEST_CASE("a result, given back as holdings with no trade allowed, meets the same request", "[status]") {
    int given_back = 0;
    for (int seed = 0; seed < scaled(2000); ++seed) {
        CAPTURE(seed);
        Dice dice(~seed);
        RandomRequest request =
            seed % 2 == 0
                ? RandomRequest(seed)
                : RandomRequest(seed, random_factor_market(dice, 4 + dice.below(6),
                                                           static_cast<FactorFlaw>(seed / 2 % factor_flaw_count)));
        const std::optional<Result> first = answer_to(request.market, request.target, request.limits);
        if (!first || first->count() == 0) { continue; }
        request.limits.holdings = first->weights;
        request.target.max_trades = 0;
        const Result second = solve(request.market, request.target, request.limits, {.threads = 1});
        CAPTURE(second.message, to_string(second.objective), second.gap);
        CHECK(second.status == Status::optimal);
        CHECK(second.count() == first->count());
        CHECK(second.trades.empty());
        ++given_back;
    }
    CHECK(given_back > scaled(700));
}

TEST_CASE("a conflict comes with a suggestion wherever easing one limit is enough") {
    int curable = 0;
    for (int seed = 0; seed < scaled(800); ++seed) {
        CAPTURE(seed);
        const RandomRequest request(seed);
        const std::optional<Result> result = answer_to(request.market, request.target, request.limits);
        if (!result || result->status != Status::infeasible) { continue; }
        const auto works = [](const RandomRequest& other) {
            return answer_to(other.market, other.target, other.limits).value_or(Result{}).has_portfolio();
        };
        const std::vector<RandomRequest> lifted = with_one_limit_lifted(request);
        const auto cure = std::ranges::find_if(lifted, works) - lifted.begin();
        if (cure == std::ssize(lifted)) { continue; }
        CAPTURE(cure, to_string(result->objective));
        CHECK_THAT(result->message, Catch::Contains("Nearest that works"));
        ++curable;
    }
    CHECK(curable > scaled(150));
}

TEST_CASE("a convex information ratio is proven, away from the benchmark", "[status]") {
    for (int seed = 0; seed < scaled(300); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_market(dice, 3 + dice.below(40), Flaw::none);
        Limits limits{.max_short = dice.chance(0.3) ? 0.2 : 0};
        double total = 0;
        for (const std::string& name : market.names()) {
            total += limits.benchmark_weights.emplace_back(name, -std::log(dice.between(0, 1))).weight;
        }
        for (Holding& member : limits.benchmark_weights) { member.weight /= total; }
        const Target target{.objective = Objective::sharpe};
        const Result result = solve(market, target, limits, {.threads = 1});
        CAPTURE(result.gap, result.weights.back().weight);
        CHECK(result.status == Status::optimal);
        CHECK(fault_in(result, market, target, limits).empty());
        // The first limit on the way out is a weight of zero, or the shorts.
        CHECK((result.count() < std::ssize(market.names()) || result.weights.back().weight < 0.005));
    }
}

TEST_CASE("the paper's method reaches the fewest trades, and the fewest assets under a mandate") {
    int solved = 0;
    int best = 0;
    for (int seed = 0; seed < scaled(1500); ++seed) {
        CAPTURE(seed);
        RandomRequest request(seed);
        request.target.max_assets = request.target.min_assets = request.target.max_trades = {};
        request.limits.min_weight = request.limits.min_trade = 0;
        request.limits.require.clear();
        request.limits.large_weight = request.limits.max_large_total = {};
        for (AssetLimit& own : request.limits.asset_limits) {
            own.min_weight = {};
            own.required = false;
        }
        for (Group& group : request.limits.groups) { group.min_assets = group.max_assets = {}; }
        if (request.target.objective != Objective::assets && request.target.objective != Objective::trades) {
            continue;
        }
        const Truth truth(request);
        const Result result = solve(request.market, request.target, request.limits,
                                    {.method = Method::mbh, .local_searches = 100, .threads = 1});
        REQUIRE((truth.may_be_beaten || result.has_portfolio() == truth.best.has_value()));
        if (!truth.best || !result.has_portfolio()) { continue; }
        CHECK_THAT(fault_in(result, request.market, request.target, request.limits), Catch::Equals(""));
        ++solved;
        best += result.value <= truth.score(*truth.best) ? 1 : 0;
    }
    CHECK(solved > scaled(150));
    CHECK(best >= 0.95 * solved);
}

} // namespace sparsefolio::testing
