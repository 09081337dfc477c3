#include "tests/support/requests.hpp"

#include "host/model/mandate.hpp"

#include <algorithm>
#include <utility>

namespace sparsefolio::testing {

namespace {

/// Limits are mostly round shares, so that they often meet exactly and leave degenerate corners.
class Drawing {
public:
    Drawing(Dice& dice, RandomRequest& request)
        : dice_(dice), names_(request.market.names()), n_(static_cast<int>(names_.size())), market_(request.market),
          target_(request.target), limits_(request.limits) {
        draw_budget();
        draw_weights();
        if (dice.chance(0.25)) { limits_.benchmark_weights = some_weights(20); }
        if (dice.chance(0.55)) { draw_trading(); }
        draw_asset_terms();
        draw_sums();
        draw_objective();
        draw_return_and_risk();
    }

private:
    double share(int low, int high) { return (low + dice_.below(high - low + 1)) / 20.0; }
    const std::string& some_name() { return names_[dice_.below(n_)]; }

    std::vector<Holding> some_weights(int twentieths) {
        std::vector<int> parts(n_);
        while (twentieths > 0) {
            const int part = 1 + dice_.below(twentieths);
            parts[dice_.below(n_)] += part;
            twentieths -= part;
        }
        std::vector<Holding> weights;
        weights.reserve(n_);
        for (int j = 0; j < n_; ++j) { weights.push_back({names_[j], parts[j] / 20.0}); }
        return weights;
    }

    void draw_budget() {
        if (dice_.chance(0.25)) { limits_.max_short = share(2, 8); }
        const int kind = dice_.below(16);
        if (kind == 0) { limits_.budget = limits_.max_short > 0 && dice_.chance(0.7) ? 0 : share(12, 26); }
        if (kind == 1 || kind == 2) { limits_.min_budget = dice_.chance(0.3) ? 0 : share(8, 19); }
        if (kind == 2 || kind == 3) { limits_.max_budget = share(19, 28); }
        if (kind < 4 && dice_.chance(0.6) && model::may_hold_cash(limits_)) {
            target_.risk_free = dice_.between(-0.002, 0.008);
        }
    }

    void draw_asset_terms() {
        const bool trades = !limits_.holdings.empty();
        if (!dice_.chance(0.3)) { return; }
        for (const std::string& name : names_) {
            const auto known = std::ranges::find(limits_.asset_limits, name, &AssetLimit::asset);
            AssetLimit& own = known != limits_.asset_limits.end() ? *known : limits_.asset_limits.emplace_back(name);
            if (dice_.chance(0.2)) { own.lower = share(-2, 3); }
            if (dice_.chance(0.2)) { own.upper = share(3, 12); }
            own.may_buy = !(trades && dice_.chance(0.15));
            own.may_sell = !(trades && dice_.chance(0.15));
            if (trades && dice_.chance(0.3)) { own.buy_cost = dice_.between(0, 0.01); }
            if (trades && dice_.chance(0.3)) { own.sell_cost = dice_.chance(0.3) ? 0 : dice_.between(0, 0.01); }
        }
    }

    void draw_group(bool active) {
        const double all = model::largest_weight(limits_);
        Group group{"g" + std::to_string(limits_.groups.size()),
                    {},
                    dice_.chance(0.4) ? share(1, 8) : 0,
                    dice_.chance(0.4) ? share(8, 14) : all};
        std::ranges::copy_if(names_, std::back_inserter(group.assets),
                             [&](const std::string&) { return dice_.chance(0.5); });
        if (active) { group.max_active = share(0, 3); }
        if (dice_.chance(0.4)) { group.max_assets = dice_.below(3); }
        if (limits_.min_weight > 0 && dice_.chance(0.5)) { group.min_assets = 1 + dice_.below(2); }
        for (const bool has_funds = dice_.chance(0.3); has_funds && group.shares.size() < group.assets.size();) {
            group.shares.push_back(share(5, 20));
        }
        limits_.groups.push_back(group);
    }

    void draw_weights() {
        limits_.max_weight = dice_.chance(0.35) ? share(8, 16) : model::largest_weight(limits_);
        if (dice_.chance(0.15)) {
            limits_.large_weight = share(3, 7);
            limits_.max_large_total = share(6, 16);
        }
        if (dice_.chance(0.35)) { limits_.min_weight = share(1, 5); }
        if (dice_.chance(0.2)) { limits_.asset_limits = {{some_name(), share(1, 4), share(4, 12), dice_.chance(0.5)}}; }
        if (limits_.min_weight > 0 && dice_.chance(0.2)) { limits_.require = {some_name()}; }
        if (limits_.min_weight > 0 && dice_.chance(0.3)) { target_.min_assets = 2 + dice_.below(n_ - 1); }
        if (dice_.chance(0.15)) { limits_.exclude = {some_name()}; }
        if (dice_.chance(0.5)) { target_.max_assets = 1 + dice_.below(n_ - 1); }
    }

    void draw_trading() {
        limits_.holdings = some_weights(dice_.chance(0.8) ? 20 : 16);
        if (dice_.chance(0.15)) {
            limits_.holdings[0].weight -= 0.25;
            limits_.holdings[1].weight += 0.25;
        }
        if (dice_.chance(0.1)) { limits_.holdings[dice_.below(n_)].weight -= 3e-4; } // as if rounded
        if (dice_.chance(0.15)) {
            Holding& least = *std::ranges::min_element(limits_.holdings, {},
                                                       [](const Holding& own) { return std::abs(own.weight); });
            if (least.weight == 0) {
                least.weight = (dice_.chance(0.3) ? -1 : 1) * std::pow(10, dice_.between(-16, -10));
            }
        }
        if (dice_.chance(0.4)) { target_.max_turnover = share(0, 28); }
        if (dice_.chance(0.4)) { target_.max_trades = dice_.below(n_ + 1); }
        if (dice_.chance(0.3)) { limits_.min_trade = share(1, 4); }
        if (dice_.chance(0.3)) { limits_.trade_cost = dice_.between(0, 0.01); }
    }

    void draw_sums() {
        const bool active = !limits_.benchmark_weights.empty() && dice_.chance(0.5);
        while (limits_.groups.size() < 2 && dice_.chance(0.3)) { draw_group(active); }
        if (dice_.chance(0.25)) {
            const double unit = std::pow(10, dice_.below(9) - 3);
            Exposure exposure{.name = "e"};
            for (const std::string& name : names_) { exposure.values.push_back({name, unit * (dice_.below(7) - 3)}); }
            (active ? exposure.min_active : exposure.min) = unit * share(-30, 10);
            if (dice_.chance(0.4)) { exposure.max = unit * share(10, 20); }
            limits_.exposures = {exposure};
        }
    }

    void draw_objective() {
        target_.objective = static_cast<Objective>(dice_.below(6));
        if (target_.objective == Objective::trades && limits_.holdings.empty()) {
            target_.objective = Objective::variance;
        }
        if (target_.objective == Objective::utility) { target_.risk_aversion = std::pow(10, dice_.between(0, 2.5)); }
        if (target_.objective == Objective::sharpe) { target_.risk_free = dice_.chance(0.5) ? 0.001 : -0.004; }
    }

    /// Both are near those of a portfolio, so that they bind and can often be met.
    void draw_return_and_risk() {
        const Reference reference(market_, target_, limits_);
        const Vector x = reference.dense(some_weights(20));
        const auto wanted = static_cast<double>(reference.expected_return(x));
        if (dice_.chance(0.4)) {
            (model::highest_cost(limits_) == 0 && dice_.chance(0.4) ? target_.target_return : target_.min_return) =
                wanted;
        }
        const bool needs_cap = target_.objective == Objective::assets || target_.objective == Objective::trades ||
                               target_.objective == Objective::expected_return;
        const auto cap =
            static_cast<double>(reference.variance(x) + 0.01 * reference.gross_variance(x)) * dice_.between(0.5, 1.5);
        if (cap > 0 && dice_.chance(needs_cap ? 0.85 : 0.25)) { target_.max_variance = cap; }
    }

    Dice& dice_;
    const std::vector<std::string>& names_;
    int n_;
    const Market& market_;
    Target& target_;
    Limits& limits_;
};

void draw_penalties(Dice& dice, RandomRequest& request) {
    Limits& limits = request.limits;
    for (Group& group : limits.groups) {
        if (dice.chance(0.7)) { group.penalty = std::pow(10, dice.between(-4, 0)); }
    }
    for (Exposure& exposure : limits.exposures) {
        const double unit = std::abs(
            std::ranges::max(exposure.values, {}, [](const Holding& own) { return std::abs(own.weight); }).weight);
        if (unit > 0 && dice.chance(0.7)) { exposure.penalty = std::pow(10, dice.between(-4, 0)) / unit; }
    }
    const Reference reference(request.market, request.target, limits);
    if (std::ranges::any_of(reference.soft_rows,
                            [](const ReferenceRow& row) { return row.lower > row.upper - 1e-9; })) {
        limits.groups.clear(); // soft limits that cross are refused
        limits.exposures.clear();
    }
}

void draw_desk(Dice& dice, RandomRequest& request) {
    Limits& limits = request.limits;
    const auto some_impact = [&] { return std::pow(10, dice.between(-3, -0.5)); };
    const bool has_benchmark = !limits.benchmark_weights.empty();
    if (dice.chance(0.6)) { limits.impact = some_impact(); }
    if (limits.max_short > 0 && dice.chance(0.6)) { limits.borrow_cost = dice.between(0, 0.01); }
    if (has_benchmark && dice.chance(0.3)) { limits.max_active_weight = dice.between(0.1, 0.5); }
    for (const std::string& name : request.market.names()) {
        const auto known = std::ranges::find(limits.asset_limits, name, &AssetLimit::asset);
        AssetLimit& own = known != limits.asset_limits.end() ? *known : limits.asset_limits.emplace_back(name);
        if (dice.chance(0.2)) { own.impact = dice.chance(0.3) ? 0 : some_impact(); }
        if (limits.max_short > 0 && dice.chance(0.2)) { own.borrow_cost = dice.between(0, 0.02); }
        if (has_benchmark && dice.chance(0.1)) { own.min_active = dice.between(-0.3, 0); }
        if (has_benchmark && dice.chance(0.1)) { own.max_active = dice.between(0, 0.3); }
        if (!limits.holdings.empty() && dice.chance(0.1)) { own.min_trade = dice.between(0, 0.2); }
        if (!limits.holdings.empty() && dice.chance(0.1)) { own.max_trade = dice.between(0.2, 0.5); }
    }
    if (model::has_impact(limits) && dice.chance(0.3)) { limits.impact_power = 2; }
    if (model::has_impact(limits) && dice.chance(0.2)) { limits.horizon = 4; }
    if (request.target.target_return) { request.target.min_return = std::exchange(request.target.target_return, {}); }
    if (request.target.objective == Objective::utility || request.target.objective == Objective::expected_return) {
        draw_penalties(dice, request);
    }
}

Market market_for(int seed) {
    Dice dice(~seed);
    const int kind = seed % (flaw_count + 2);
    return kind < flaw_count
               ? random_market(dice, 3 + dice.below(3), static_cast<Flaw>(kind))
               : random_factor_market(dice, 3 + dice.below(3),
                                      kind == flaw_count ? FactorFlaw::all_tiny_specific : FactorFlaw::wild);
}

} // namespace

RandomRequest::RandomRequest(int seed) : RandomRequest(seed, market_for(seed)) {}

RandomRequest::RandomRequest(int seed, Market given) : market(std::move(given)) {
    Dice dice(seed);
    const Drawing drawn(dice, *this);
}

RandomRequest RandomRequest::of_a_desk(int seed) {
    Dice dice(~seed);
    const int assets = 3 + dice.below(2);
    RandomRequest request(
        seed, dice.chance(0.5)
                  ? random_market(dice, assets, dice.chance(0.7) ? Flaw::none : Flaw::duplicates)
                  : random_factor_market(dice, assets, dice.chance(0.7) ? FactorFlaw::none : FactorFlaw::twins));
    draw_desk(dice, request);
    return request;
}

Truth::Truth(const RandomRequest& request) : reference(request.market, request.target, request.limits) {
    std::vector<std::pair<double, Vector>> found;
    may_be_beaten =
        std::ranges::any_of(reference.held, [](Real weight) { return weight != 0 && std::abs(weight) < 1e-9; });
    const auto top_mean = static_cast<double>(
        std::abs(std::ranges::max(reference.mean, {}, [](Real mean) { return std::abs(mean); })) + reference.cost);
    enumerate(reference, [&](const Vector& x) {
        if (reference.objective == Objective::sharpe) {
            const Real excess = reference.expected_return(x) - reference.hurdle;
            if (excess <= 1e-12 * top_mean) { return; }
            delicate =
                delicate || excess < 1e-4 * top_mean || reference.variance(x) <= 1e-12 * reference.gross_variance(x);
        }
        found.emplace_back(score(x), x);
    });
    if (found.empty() || delicate) { return; }
    std::ranges::sort(found);
    best = found.front().second;
    noise = 1e-7 * std::abs(found.front().first) + (reference.objective == Objective::variance
                                                        ? 1e-12 * static_cast<double>(reference.gross_variance(*best))
                                                        : 1e-10 * top_mean);
    // The solver may not close a gap under this share of the variance's terms.
    cancels = reference.variance(*best) < 1e-7 * reference.gross_variance(*best) ||
              reference.cap < 1e-7 * reference.gross_variance(*best);
    const auto worse =
        std::ranges::find_if(found, [&](const auto& entry) { return entry.first > found.front().first + 100 * noise; });
    if (worse != found.end()) { runner_up = worse->second; }
}

} // namespace sparsefolio::testing
