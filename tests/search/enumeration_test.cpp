#include "tests/support/certified.hpp"
#include "tests/support/enumeration.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

Target random_return(Dice& dice, const Market& market) {
    const auto [low, high] = std::ranges::minmax(market.mean());
    const double wanted = dice.chance(0.2) ? market.mean()[dice.below(static_cast<int>(market.mean().size()))]
                                           : std::lerp(low, high, dice.between(0.1, 0.9));
    const int form = dice.below(4);
    return {.target_return = form < 2 ? std::optional(wanted) : std::nullopt,
            .min_return = form == 2 ? std::optional(wanted) : std::nullopt};
}

/// Bit by bit, `mix` turns on a cap, a buy-in, groups, a required asset and an excluded one.
Limits random_limits(Dice& dice, const Market& market, unsigned mix) {
    const std::vector<std::string>& names = market.names();
    const auto some_name = [&] { return names[dice.below(static_cast<int>(names.size()))]; };
    const auto round_share = [&](int low, int high) { return (low + dice.below(high - low + 1)) / 20.0; };
    Limits limits;
    if ((mix & 1U) != 0) { limits.max_weight = round_share(5, 12); }
    if ((mix & 10U) != 0) { limits.min_weight = round_share(1, 5); }
    for (int g = 0; (mix & 4U) != 0 && g < 2; ++g) {
        Group group{.name = std::to_string(g),
                    .min = dice.chance(0.6) ? round_share(1, 8) : 0,
                    .max = dice.chance(0.6) ? round_share(8, 14) : 1};
        std::ranges::copy_if(names, std::back_inserter(group.assets),
                             [&](const std::string&) { return dice.chance(0.4); });
        limits.groups.push_back(group);
    }
    if ((mix & 8U) != 0) { limits.require = {some_name()}; }
    if ((mix & 16U) != 0) { limits.exclude = {some_name()}; }
    return limits;
}

struct Tally {
    int solved = 0;
    int settled = 0; // proven, or for the heuristic equal to the enumeration
};

class Trial {
public:
    Trial(Market market, Target returns, Limits limits)
        : market_(std::move(market)), returns_(returns), limits_(std::move(limits)),
          least_(least_variances(market_, returns, limits_)) {
        for (int j = 0; j < size(); ++j) { noise_ = std::max(noise_, 1e-12 * market_.covariance(j, j)); }
    }

    [[nodiscard]] int size() const { return static_cast<int>(market_.names().size()); }

    void check_fixed_count(int count, Tally& tally) const {
        Target target = returns_;
        target.max_assets = count;
        const Result result = solved(target, {.prove = true, .threads = 1}, std::isfinite(least_[count]), tally);
        if (result.count() == 0) { return; }
        CHECK(result.variance == Approx(least_[count]).epsilon(1e-7).margin(noise_));
        CHECK(result.lower_bound <= least_[count] * (1 + 1e-9) + noise_);
    }

    /// The cap lies a hair above or below the least variance of some count, where a false proof would be.
    void check_cap(int count, double hair, const Options& options, Tally& tally) const {
        const double cap = std::isfinite(least_[count]) ? least_[count] * (1 + hair) : 1;
        if (cap <= 1e6 * noise_) { return; }
        Target target = returns_;
        target.max_variance = cap;
        const auto fewest =
            std::ranges::find_if(least_, [&](double variance) { return variance <= cap * (1 + 1e-12); });
        const Result result = solved(target, options, fewest != least_.end(), tally);
        if (result.count() == 0) { return; }
        CHECK(result.lower_bound <= fewest - least_.begin());
        // A tie within the tolerance of the cap may allow fewer; the portfolio itself has been checked.
        if (options.prove) { CHECK(result.count() <= fewest - least_.begin()); }
        tally.settled +=
            !options.prove && result.count() == fewest - least_.begin() && result.status != Status::optimal ? 1 : 0;
    }

private:
    Result solved(const Target& target, const Options& options, bool feasible, Tally& tally) const {
        Result result = solve_certified(market_, target, limits_, options);
        CAPTURE(to_string(result.status), result.message, target.max_assets.value_or(0),
                target.max_variance.value_or(0));
        CHECK((result.count() > 0) == feasible);
        if (result.count() > 0) { CHECK(fault_in(result, market_, target, limits_).empty()); }
        ++tally.solved;
        tally.settled += result.status == Status::optimal || result.status == Status::infeasible ? 1 : 0;
        return result;
    }

    Market market_;
    Target returns_;
    Limits limits_;
    std::vector<double> least_;
    double noise_ = 0;
};

void check_both_forms(const Trial& trial, Dice& dice, Tally& tally) {
    trial.check_fixed_count(1 + dice.below(trial.size()), tally);
    trial.check_fixed_count(1 + dice.below(std::min(trial.size(), 4)), tally);
    for (const double hair : {1e-6, -1e-6, 0.0}) {
        trial.check_cap(1 + dice.below(std::min(trial.size(), 5)), hair, {.prove = true, .threads = 1}, tally);
    }
}

} // namespace

TEST_CASE("proofs agree with enumeration, on singular and degenerate markets too") {
    Tally tally;
    for (int seed = 0; seed < scaled(2100); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_market(dice, 1 + dice.below(9), static_cast<Flaw>(seed % flaw_count));
        check_both_forms({market, random_return(dice, market), {}}, dice, tally);
    }
    CAPTURE(tally.solved);
    CHECK(tally.settled >= 0.995 * tally.solved);
}

TEST_CASE("every mix of limits agrees with enumeration") {
    Tally tally;
    for (int seed = 0; seed < scaled(32 * flaw_count * 3); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_market(dice, 3 + dice.below(5), static_cast<Flaw>(seed % flaw_count));
        const Target returns = random_return(dice, market);
        check_both_forms({market, returns, random_limits(dice, market, seed % 32)}, dice, tally);
    }
    CAPTURE(tally.solved);
    CHECK(tally.settled >= 0.995 * tally.solved);
}

TEST_CASE("twelve assets under every mix of limits agree with enumeration") {
    Tally tally;
    for (unsigned mix = 0; mix < 32; ++mix) {
        CAPTURE(mix);
        Dice dice(static_cast<int>(mix));
        const Market market = random_market(dice, 12, Flaw::none);
        Limits limits = random_limits(dice, market, mix);
        // Wide bounds would leave millions of combinations to try.
        if (limits.min_weight > 0) { limits.min_weight = 0.2; }
        if (limits.max_weight < 1) { limits.max_weight = 0.55; }
        check_both_forms({market, random_return(dice, market), limits}, dice, tally);
    }
    CHECK(tally.settled == tally.solved);
}

TEST_CASE("the paper's method reaches the enumerated count") {
    const Penalty penalty = GENERATE(Penalty::log, Penalty::exp);
    Tally tally;
    for (int seed = 0; seed < scaled(140); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = random_market(dice, 2 + dice.below(8), static_cast<Flaw>(seed % flaw_count));
        const Trial trial(market, random_return(dice, market), {});
        trial.check_cap(1 + dice.below(trial.size()), 1e-6, {.method = Method::mbh, .penalty = penalty, .threads = 1},
                        tally);
    }
    CAPTURE(tally.solved);
    CHECK(tally.settled >= (penalty == Penalty::log ? 0.99 : 0.9) * tally.solved);
}

} // namespace sparsefolio::testing
