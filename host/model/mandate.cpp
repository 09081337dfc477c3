#include "host/model/mandate.hpp"

#include "host/model/mandate_reader.hpp"
#include "host/model/many_lots.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <unordered_map>
#include <utility>

namespace sparsefolio::model {

namespace {

using kernels::infinity;

/// Of the worth. No budget could pay it, and a larger one would only spoil the scale of its rows.
constexpr double prohibitive_fee = 4 * (1 + most_short);

} // namespace

Interval budget_of(const Limits& limits, Interval otherwise) {
    if (limits.budget) { return {*limits.budget, *limits.budget}; }
    const double upper = limits.max_budget.value_or(std::max(otherwise.upper, limits.min_budget.value_or(-infinity)));
    return {
        limits.min_budget.value_or(has_default_cash(limits) ? upper - default_cash : std::min(otherwise.lower, upper)),
        upper};
}

bool has_default_cash(const Limits& limits) {
    return limits.account && !limits.budget && !limits.min_budget &&
           (limits.whole_shares || limits.trade_fee > 0 || highest_cost(limits) > 0 || has_impact(limits));
}

bool has_any(const Limits& limits, double Limits::* common, std::optional<double> AssetLimit::* own) {
    return limits.*common > 0 ||
           std::ranges::any_of(limits.asset_limits, [&](const AssetLimit& each) { return each.*own > 0; });
}

bool has_soft_limits(const Limits& limits) {
    const auto is_soft = [](const auto& sum) { return sum.penalty > 0; };
    return std::ranges::any_of(limits.groups, is_soft) || std::ranges::any_of(limits.exposures, is_soft);
}

double highest_cost(const Limits& limits) {
    double highest = limits.trade_cost;
    for (const AssetLimit& own : limits.asset_limits) {
        highest = std::max({highest, own.buy_cost.value_or(0), own.sell_cost.value_or(0)});
    }
    return highest;
}

double cost_of(const std::vector<Holding>& trades, const Limits& limits) {
    std::unordered_map<std::string_view, const AssetLimit*> by_asset;
    for (const AssetLimit& own : limits.asset_limits) { by_asset.emplace(own.asset, &own); }
    double total = 0;
    for (const auto& [asset, change] : trades) {
        const auto own = by_asset.find(asset);
        const std::optional<double> cost =
            own == by_asset.end() ? std::nullopt : (change > 0 ? own->second->buy_cost : own->second->sell_cost);
        total += std::abs(change) * cost.value_or(limits.trade_cost);
        const double impact = (own == by_asset.end() ? std::nullopt : own->second->impact).value_or(limits.impact);
        total += impact * std::pow(std::abs(change), limits.impact_power);
    }
    return total;
}

Mandate::Mandate(const MarketData& market, const Limits& limits) : Mandate(without_account(market, limits)) {
    if (limits.account) { *this = std::move(*this).with_account(market, limits, indexed(*limits.account, market)); }
}

Mandate Mandate::without_account(const MarketData& market, const Limits& limits) {
    Mandate mandate;
    mandate.assets.assign(market.assets(),
                          {.size = {limits.min_weight, limits.max_weight}, .trade = {limits.min_trade, infinity}});
    mandate.has_holdings = model::has_holdings(limits);
    mandate.has_benchmark = !limits.benchmark_weights.empty();
    mandate.max_short = limits.max_short;
    read_mandate(market, limits, mandate);
    if (!limits.account) { mandate.bound_by_holdings(); }
    return mandate;
}

Mandate Mandate::with_account(const MarketData& market, const Limits& limits, const IndexedAccount& account) && {
    const Ledger& own = ledger.emplace(account, limits, market, twins);
    has_steps = limits.whole_shares;
    fee = std::min(limits.trade_fee / own.worth(), prohibitive_fee) / limits.horizon;
    pays_from_cash = cost > 0 || fee > 0 || has_impact;
    max_tax = limits.max_tax.value_or(infinity) / own.worth();
    max_gain = limits.max_gain.value_or(infinity) / own.worth();
    max_short_term_gain = limits.max_short_term_gain.value_or(infinity) / own.worth();
    max_loss = limits.max_loss.value_or(infinity) / own.worth();
    std::vector<std::string> unpriced;
    for (int j = 0; j < market.assets(); ++j) {
        AssetTerms& terms = assets[j];
        if (!own.has_price(j) && !terms.excluded) { unpriced.push_back(market.names[j]); }
        terms.held = own.shares(j) != 0 ? own.weight_of(j, own.shares(j)) : 0;
        terms.step = has_steps ? own.step(j) : 0;
        terms.denomination = has_steps && own.min_lot(j) > 0 ? own.weight_of(j, own.min_lot(j)) : 0;
        terms.trade.lower = std::max(terms.trade.lower, terms.denomination);
    }
    list_stretches(own, {});
    bar_twins_of_losses(own);
    if (!unpriced.empty()) {
        throw InputError("the account has no price for " + listed(unpriced) +
                         "; give `quotes`, or `exclude` what is not to be bought");
    }
    bound_by_holdings();
    return std::move(*this);
}

void Mandate::keep_lots_near(std::span<const double> weights) {
    if (ledger) { list_stretches(*ledger, weights); }
}

void Mandate::list_stretches(const Ledger& account, std::span<const double> near) {
    std::vector<Realised> charged{Realised::tax};
    for (const auto& [most, what] : {std::pair(max_gain, Realised::gain),
                                     {max_short_term_gain, Realised::short_term_gain},
                                     {max_loss, Realised::loss}}) {
        if (most < infinity) { charged.push_back(what); }
    }
    has_relaxed_lots = false;
    stretches.clear();
    stretches.reserve(2 * account.lots().size());
    for (int j = 0; j < std::ssize(assets); ++j) {
        if (account.lots(j).empty()) { continue; }
        AssetTerms& terms = assets[j];
        terms.first_stretch = static_cast<int>(stretches.size());
        account.sale_rules(j).list_stretches(stretches);
        if (const auto own = std::span(stretches).subspan(terms.first_stretch); own.size() > Runs::most) {
            if (const Runs runs(own, charged); runs.size() > Runs::most) {
                const std::vector<Stretch> fewer = near.empty() ? runs.relaxed() : runs.around(near[j]);
                stretches.resize(terms.first_stretch);
                stretches.insert(stretches.end(), fewer.begin(), fewer.end());
                has_relaxed_lots = near.empty();
            }
        }
        terms.end_of_stretches = static_cast<int>(stretches.size());
        double ceiling = terms.held;
        double slope = 0; // of the tax above the ceiling
        terms.has_barred_sales = stretches.back().weights.lower > -infinity;
        for (Stretch& own : std::span(stretches).subspan(terms.first_stretch)) {
            kernels::Line& tax = own.lines.front();
            tax = {tax.offset / horizon, tax.slope / horizon};
            cost = std::max(cost, std::abs(tax.slope));
            terms.has_barred_sales = terms.has_barred_sales || own.weights.upper != ceiling;
            ceiling = own.weights.lower;
            is_tax_convex = is_tax_convex && (ceiling < 0 || tax.slope <= slope);
            slope = tax.slope;
        }
        is_tax_convex = is_tax_convex && max_short == 0 && !terms.has_barred_sales;
    }
}

/// Whether a loss is taken is not known beforehand, so an asset is not bought beside a twin that could take one.
void Mandate::bar_twins_of_losses(const Ledger& account) {
    const auto may_lose = [&](int asset) {
        return !account.sale_rules(asset).has_recent_twin &&
               std::ranges::any_of(account.lots(asset), [](const Lot& lot) { return lot.gain < 0; });
    };
    for (const std::vector<int>& same : twins) {
        const auto losers = std::ranges::count_if(same, may_lose);
        std::ranges::copy_if(same, std::back_inserter(unbuyable),
                             [&](int asset) { return losers > (may_lose(asset) ? 1 : 0); });
    }
}

void Mandate::bound_by_holdings() {
    for (AssetTerms& terms : assets) { narrow(terms.bounds, terms.held, {-terms.trade.upper, terms.trade.upper}); }
    for (const int j : unsellable) { assets[j].bounds.lower = std::max(assets[j].bounds.lower, assets[j].held); }
    for (const int j : unbuyable) { assets[j].bounds.upper = std::min(assets[j].bounds.upper, assets[j].held); }
}

} // namespace sparsefolio::model
