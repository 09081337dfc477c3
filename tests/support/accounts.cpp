#include "tests/support/accounts.hpp"

#include <algorithm>
#include <numeric>

namespace sparsefolio::testing {

namespace {

constexpr std::chrono::sys_days today = std::chrono::year(2025) / 6 / 30;

Market tiny_market(Dice& dice) {
    const int assets = 3 + dice.below(2);
    if (dice.chance(0.3)) { return random_market(dice, assets, dice.chance(0.5) ? Flaw::none : Flaw::duplicates); }
    return random_factor_market(dice, assets, dice.chance(0.8) ? FactorFlaw::none : FactorFlaw::twins);
}

} // namespace

TinyAccount::TinyAccount(int seed, bool whole_shares) : dice(seed), market(tiny_market(dice)) {
    limits.whole_shares = whole_shares;
    if (dice.chance(0.25)) { limits.max_short = 0.3; }
    draw_account();
    draw_limits();
    draw_target();
    if (seed % 4 == 1) { draw_desk(); }
    Limits plain = limits;
    plain.trade_cost = plain.impact = 0;
    for (std::size_t j = 0; j < shares_.size(); ++j) {
        plain.holdings.push_back(
            {market.names()[j], static_cast<double>(shares_[j] * account_.quotes[j].price / worth_)});
    }
    Target without_return = target;
    without_return.min_return = {};
    plain_ = std::make_unique<const Reference>(market, without_return, plain);
    limits.account = account_;
}

void TinyAccount::draw_account() {
    const bool is_fresh = dice.chance(0.15);
    Real gross = 0;
    for (const std::string& name : market.names()) {
        const double lot = dice.chance(0.3) ? 2 + dice.below(3) : 1;
        const double price = std::round(dice.chance(0.08) ? 3000 : dice.between(60, 200) / lot);
        account_.quotes.push_back({name, price, lot});
        Real& held = shares_.emplace_back(0);
        const bool is_short = limits.max_short > 0 && dice.chance(0.2);
        for (int lots = is_fresh || price > 1000 ? 0 : dice.below(4); lots > 0; --lots) {
            const double shares = (dice.chance(0.2) ? dice.between(0.2, 2) : 1 + dice.below(2)) * (is_short ? -0.5 : 1);
            const double cost = price * (dice.chance(0.4) ? 0.5 * (1 + dice.below(3)) : dice.between(0.6, 1.4));
            account_.positions.push_back({name, shares, cost, today - std::chrono::days(dice.chance(0.5) ? 100 : 500)});
            held += shares;
        }
        worth_ += held * price;
        gross += std::abs(held) * price;
    }
    account_.cash = std::round(
        std::max<double>(dice.between(-0.3, 0.4) * static_cast<double>(gross), static_cast<double>(500 - worth_)));
    worth_ += account_.cash;
}

void TinyAccount::draw_limits() {
    const std::vector<std::string>& names = market.names();
    limits.max_budget = dice.chance(0.8) ? 1 : 0.9;
    limits.min_budget = *limits.max_budget - dice.between(0.02, 0.3);
    if (dice.chance(0.5)) { limits.trade_fee = dice.chance(0.2) ? 60 : dice.between(0.1, 3); }
    if (dice.chance(0.5)) { limits.trade_cost = dice.between(0, 0.01); }
    if (dice.chance(0.6)) {
        limits.tax_rate = 0.2;
        limits.as_of = today;
        if (dice.chance(0.5)) { limits.short_term_tax_rate = 0.4; }
        if (dice.chance(0.4)) { limits.max_tax = dice.between(-8, 12); }
        limits.horizon = dice.chance(0.5) ? 1 : 20;
    }
    if (dice.chance(0.2)) { limits.min_trade = dice.between(0.05, 0.3); }
    if (dice.chance(0.2)) { limits.min_weight = dice.between(0.05, 0.25); }
    if (dice.chance(0.3)) { limits.max_weight = dice.between(0.4, 0.7); }
    if (dice.chance(0.1)) { limits.exclude = {names[0]}; }
    if (dice.chance(0.15)) { limits.groups = {{"pair", {names[0], names[1]}, 0.2, 0.6}}; }
    if (dice.chance(0.1)) {
        limits.asset_limits = {{.asset = names[1], .may_buy = false}, {.asset = names[2], .may_sell = false}};
    }
    if (dice.chance(0.3)) { limits.benchmark_weights = {{names[0], 0.31}, {names[1], 0.42}, {names[2], 0.27}}; }
    if (dice.chance(0.1)) {
        limits.large_weight = dice.between(0.25, 0.35);
        limits.max_large_total = 0.6;
    }
}

void TinyAccount::draw_target() {
    target.objective = static_cast<Objective>(dice.below(6));
    const double variance = market.covariance(0, 0);
    const bool is_count = target.objective == Objective::assets || target.objective == Objective::trades;
    if (target.objective == Objective::utility) { target.risk_aversion = dice.between(0.002, 0.02) / variance; }
    if (dice.chance(is_count ? 0.8 : 0.25)) { target.max_variance = variance * dice.between(0.2, 1); }
    if (dice.chance(0.2)) { target.min_return = dice.between(-0.01, 0.004); }
    if (dice.chance(0.3)) { target.max_assets = 2 + dice.below(2); }
    if (dice.chance(0.3)) { target.max_trades = 1 + dice.below(3); }
    if (dice.chance(0.15)) { target.max_turnover = dice.between(0.4, 1.2); }
}

void TinyAccount::draw_desk() {
    if (dice.chance(0.7)) { limits.impact = dice.between(0.001, 0.05); }
    if (limits.impact > 0 && dice.chance(0.3)) { limits.impact_power = 2; }
    if (limits.max_short > 0) { limits.borrow_cost = dice.between(0, 0.01); }
    for (Quote& quote : account_.quotes) {
        if (limits.whole_shares && dice.chance(0.3)) { quote.min_lot = quote.lot * (2 + dice.below(2)); }
    }
}

Real TinyAccount::tax_on(std::size_t asset, Real sold) const {
    std::vector<std::pair<Real, Real>> lots; // the tax on a share, and the shares
    for (const auto& [name, shares, cost, acquired] : account_.positions) {
        if (name != market.names()[asset] || shares < 0) { continue; }
        const bool is_recent = acquired > today - std::chrono::days(365);
        const Real rate =
            (is_recent && limits.short_term_tax_rate ? limits.short_term_tax_rate : limits.tax_rate).value_or(0);
        lots.emplace_back(rate * (account_.quotes[asset].price - cost.value_or(0)), shares);
    }
    std::ranges::sort(lots);
    Real tax = 0;
    for (const auto& [each, shares] : lots) {
        tax += each * std::clamp<Real>(sold, 0, shares);
        sold -= shares;
    }
    return tax;
}

TinyAccount::Outcome TinyAccount::outcome(const Vector& orders, Real tolerance) const {
    const Reference& plain = *plain_;
    Outcome own{.weights = plain.held, .cash = account_.cash};
    for (std::size_t j = 0; j < orders.size(); ++j) {
        if (orders[j] == 0) { continue; }
        const auto& [name, price, lot, min_lot] = account_.quotes[j];
        const bool sells_all = std::abs(shares_[j] + orders[j]) < 1e-13;
        if (limits.whole_shares && !sells_all && std::fmod(orders[j], lot) != 0) {
            own.broken = "an order is not in whole lots";
        }
        if (std::abs(orders[j]) < min_lot || (!sells_all && std::abs(shares_[j] + orders[j]) < min_lot)) {
            own.broken = "an order, or what it leaves, is under the least lot";
        }
        own.weights[j] = sells_all ? 0 : (shares_[j] + orders[j]) * price / worth_;
        own.costs += limits.trade_fee + limits.trade_cost * std::abs(orders[j]) * price;
        own.costs += worth_ * limits.impact * std::pow(std::abs(orders[j]) * price / worth_, limits.impact_power);
        own.tax += tax_on(j, -orders[j]);
        own.cash -= orders[j] * price;
    }
    own.cash -= own.costs;
    const Real earned = plain.expected_return(own.weights) - (own.costs + own.tax) / worth_ / limits.horizon;
    if (own.cash / worth_ < 1 - limits.max_budget.value_or(1) - tolerance) {
        own.broken = "the orders cannot be paid for";
    }
    if (own.tax > limits.max_tax.value_or(INFINITY) + tolerance * worth_) { own.broken = "the tax is too high"; }
    if (earned < target.min_return.value_or(-INFINITY) - tolerance) { own.broken = "the return is too low"; }
    if (own.broken == nullptr) { own.broken = plain.broken(own.weights, tolerance); }
    const Real variance = plain.variance(own.weights);
    switch (plain.objective) {
    case Objective::expected_return: own.score = -earned; break;
    case Objective::utility: own.score = target.risk_aversion.value_or(0) / 2 * variance - earned; break;
    case Objective::sharpe: own.score = -earned / std::sqrt(variance); break;
    default: own.score = plain.value(own.weights);
    }
    return own;
}

std::vector<TinyAccount::Outcome> TinyAccount::ranking() const {
    std::vector<Outcome> valid;
    Vector orders(shares_.size());
    const std::function<void(std::size_t, Real)> choose = [&](std::size_t j, Real total) {
        if (j == orders.size()) {
            if (total < limits.min_budget.value_or(0) - 1e-9 || total > 1.001) { return; }
            if (Outcome own = outcome(orders, 1e-12); own.broken == nullptr) { valid.push_back(std::move(own)); }
            return;
        }
        const auto& [name, price, lot, min_lot] = account_.quotes[j];
        const auto order = [&](Real shares) {
            orders[j] = shares;
            choose(j + 1, total + (shares_[j] + shares) * price / worth_);
        };
        if (std::fmod(shares_[j], lot) != 0) { order(-shares_[j]); }
        const Real most = 1.001 * worth_ / price;
        for (auto lots = static_cast<int>(std::floor((-limits.max_short * most - shares_[j]) / lot));
             lots * lot + shares_[j] <= most; ++lots) {
            order(lots * lot);
        }
    };
    choose(0, 0);
    std::ranges::sort(valid, {}, &Outcome::score);
    return valid;
}

} // namespace sparsefolio::testing
