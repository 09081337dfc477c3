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

TinyAccount::TinyAccount(int seed, bool whole_shares, int lots) : dice(seed), market(tiny_market(dice)) {
    limits.whole_shares = whole_shares;
    if (dice.chance(0.25)) { limits.max_short = 0.3; }
    draw_account();
    draw_limits();
    draw_target();
    if (seed % 4 == 1) { draw_desk(); }
    if (lots > 0) { draw_sale_rules(lots); }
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

void TinyAccount::draw_sale_rules(int lots) {
    const std::string& first = market.names()[0];
    if (lots > 1 && shares_[0] > 0) {
        std::erase_if(account_.positions, [&](const Position& lot) { return lot.asset == first; });
        account_.positions.insert(account_.positions.end(), lots, {first, static_cast<double>(shares_[0] / lots)});
    }
    // No two lots tie, so the rules leave one choice.
    for (int age = 0; Position& lot : account_.positions) {
        lot.cost = std::ranges::find(account_.quotes, lot.asset, &Quote::asset)->price * dice.between(0.6, 1.4);
        lot.acquired = today - std::chrono::days(++age + (dice.chance(0.5) ? 0 : 1100));
    }
    limits.tax_rate = 0.2;
    limits.as_of = today;
    limits.lot_order = static_cast<LotOrder>(lots > 1 ? 1 + dice.below(3) : (dice.chance(0.4) ? 0 : dice.below(4)));
    if (dice.chance(0.7)) { limits.wash_window = 30; }
    if (dice.chance(0.3)) {
        limits.sales = {{first, today - std::chrono::days(29 + dice.below(3)), dice.between(-9, 3)}};
    }
    if (dice.chance(0.2)) { limits.max_gain = dice.between(-20, 30); }
    if (dice.chance(0.2)) { limits.max_short_term_gain = dice.between(-10, 20); }
    if (dice.chance(0.2)) { limits.max_loss = dice.between(0, 40); }
}

TinyAccount::Realised TinyAccount::realised_in_order(const std::vector<const Position*>& lots, double price,
                                                     Real sold) const {
    Realised total;
    std::vector<const Position*> lost;
    std::vector<const Position*> recent_and_kept;
    for (const Position* lot : lots) {
        const Real part = std::clamp<Real>(sold, 0, lot->shares);
        const Real gain = part * (price - lot->cost.value_or(0));
        const bool is_short_term = lot->acquired > today - std::chrono::days(366);
        total.tax +=
            gain *
            (is_short_term && limits.short_term_tax_rate ? limits.short_term_tax_rate : limits.tax_rate).value_or(0);
        total.gain += gain;
        total.short_term_gain += is_short_term ? gain : 0;
        sold -= lot->shares;
        if (gain < -1e-11) { lost.push_back(lot); }
        if (limits.wash_window && lot->acquired >= today - std::chrono::days(*limits.wash_window) &&
            part < lot->shares - 1e-12) {
            recent_and_kept.push_back(lot);
        }
    }
    const bool is_one_lot = lost.size() == 1 && lost == recent_and_kept;
    return lost.empty() || recent_and_kept.empty() || is_one_lot ? total : Realised{HUGE_VALL};
}

/// The least tax is found by trying every order of the lots.
TinyAccount::Realised TinyAccount::realised_by(std::size_t asset, Real sold) const {
    std::vector<const Position*> lots;
    for (const Position& lot : account_.positions) {
        if (lot.asset == market.names()[asset] && lot.shares > 0) { lots.push_back(&lot); }
    }
    std::ranges::sort(lots, [&](const Position* first, const Position* second) {
        switch (limits.lot_order) {
        case LotOrder::fifo: return first->acquired < second->acquired;
        case LotOrder::lifo: return first->acquired > second->acquired;
        case LotOrder::highest_cost: return first->cost > second->cost;
        default: return first < second;
        }
    });
    Realised least = realised_in_order(lots, account_.quotes[asset].price, sold);
    while (limits.lot_order == LotOrder::least_tax && sold > 0 && std::ranges::next_permutation(lots).found) {
        const Realised other = realised_in_order(lots, account_.quotes[asset].price, sold);
        if (other.tax < least.tax) { least = other; }
    }
    return least;
}

TinyAccount::Outcome TinyAccount::outcome(const Vector& orders, Real tolerance) const {
    const Reference& plain = *plain_;
    Outcome own{.weights = plain.held, .cash = account_.cash};
    Real gain = 0;
    Real short_term_gain = 0;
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
        const Realised realised = realised_by(j, -orders[j]);
        own.tax += realised.tax;
        gain += realised.gain;
        short_term_gain += realised.short_term_gain;
        const auto bars_it = [&](const Sale& sale) {
            return limits.wash_window && sale.asset == market.names()[j] && sale.gain < 0 &&
                   sale.date >= today - std::chrono::days(*limits.wash_window);
        };
        if (std::isinf(realised.tax) || (orders[j] > 0 && std::ranges::any_of(limits.sales, bars_it))) {
            own.broken = "an order makes a wash sale";
        }
        own.cash -= orders[j] * price;
    }
    own.cash -= own.costs;
    const Real earned = plain.expected_return(own.weights) - (own.costs + own.tax) / worth_ / limits.horizon;
    if (own.cash / worth_ < 1 - limits.max_budget.value_or(1) - tolerance) {
        own.broken = "the orders cannot be paid for";
    }
    if (own.tax > limits.max_tax.value_or(INFINITY) + tolerance * worth_) { own.broken = "the tax is too high"; }
    if (std::max({gain - limits.max_gain.value_or(INFINITY), -gain - limits.max_loss.value_or(INFINITY),
                  short_term_gain - limits.max_short_term_gain.value_or(INFINITY)}) > tolerance * worth_) {
        own.broken = "a gain or a loss is too high";
    }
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
