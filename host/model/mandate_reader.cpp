#include "host/model/mandate_reader.hpp"

#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "kernels/core/tolerance.hpp"
#include "sparsefolio/error.hpp"

#include <map>
#include <unordered_map>
#include <unordered_set>

namespace sparsefolio::model {

namespace {

using kernels::infinity;

/// Beyond these a figure is more likely a percentage without its sign than meant.
constexpr double most_cost = 0.2;
constexpr double most_borrow_cost = 10; // a stock that is hard to borrow may cost several times its price a year
constexpr double most_total_weight = 1.5;

/// Weights that were rounded for a file may miss 100% by this much.
constexpr double rounding_of_holdings = 5e-4 + kernels::tolerance::overshoot;
constexpr double rounding_of_benchmark = 0.01;

void require(bool holds, const std::string& message) {
    if (!holds) { throw InputError(message); }
}

void check_fraction(double value, const std::string& what, double low, double high) {
    if (!(value >= low && value <= high)) {
        throw InputError(what + " is " + figure(value) + ", and must lie between " + figure(low) + " and " +
                         figure(high) + " (write 5% or 0.05)");
    }
}

/// For one of thousands of assets, whose message is worded only if it is needed.
void check_fraction(double value, const char* what, const std::string& asset, double low, double high) {
    if (!(value >= low && value <= high)) { check_fraction(value, what + (" of '" + asset + "'"), low, high); }
}

class NameLookup {
public:
    explicit NameLookup(const MarketData& market) : names_(market.names) {}

    int operator()(const std::string& name, const std::string& source) {
        if (next_ < std::ssize(names_) && names_[next_] == name) { return next_++; }
        index_.reserve(names_.size());
        for (auto j = static_cast<int>(index_.size()); j < std::ssize(names_); ++j) { index_.emplace(names_[j], j); }
        const auto found = index_.find(name);
        if (found == index_.end()) {
            throw InputError(source + " names '" + name + "', which is not among the assets (" + listed(names_) + ")");
        }
        next_ = found->second + 1;
        return found->second;
    }

    /// A list is often in the market's order, and then needs no index.
    void start_list() { next_ = 0; }

private:
    const std::vector<std::string>& names_;
    std::unordered_map<std::string_view, int> index_; // filled at the first use
    int next_ = 0;
};

class MandateReader {
public:
    MandateReader(const MarketData& market, const Limits& limits, Mandate& mandate)
        : market_(market), limits_(limits), mandate_(mandate) {}

    void read() {
        check_fraction(limits_.max_short, "`max_short`", 0, most_short);
        read_budget();
        read_weight_limits();
        read_large_positions();
        check_needs_of_money(limits_);
        read_holdings();
        read_costs();
        read_bounds();
        read_benchmark();
        read_desk_costs();
        read_trade_sizes();
        read_active_bounds();
        read_wash_rules();
        read_start();
        const std::size_t sums = limits_.groups.size() + limits_.exposures.size();
        if (sums > max_sum_limits) {
            throw InputError("there are " + std::to_string(sums) + " groups and exposures with limits, and at most " +
                             std::to_string(max_sum_limits) + " are supported");
        }
        for (const Group& group : limits_.groups) { read_group(group); }
        for (const Exposure& exposure : limits_.exposures) { read_exposure(exposure); }
    }

private:
    [[nodiscard]] double largest_weight() const { return model::largest_weight(limits_); }

    int index_of(const std::string& name, const std::string& source) { return lookup_(name, source); }

    void read_budget() {
        require(!limits_.budget || !(limits_.min_budget || limits_.max_budget),
                "give `budget`, or `min_budget` and `max_budget`, not both");
        for (const auto& [end, name] : {std::pair(limits_.budget, "`budget`"),
                                        {limits_.min_budget, "`min_budget`"},
                                        {limits_.max_budget, "`max_budget`"}}) {
            if (end) { check_fraction(*end, name, -most_short, 1 + most_short); }
        }
        mandate_.budget = budget_of(limits_);
        require(mandate_.budget.lower <= mandate_.budget.upper, "`min_budget` " + percent(mandate_.budget.lower) +
                                                                    " is above `max_budget` " +
                                                                    percent(mandate_.budget.upper));
    }

    /// Calls take(asset, entry) for each entry of a list that may name an asset only once.
    template <class Entry, class Take>
    void for_assets(const std::vector<Entry>& entries, const std::string& source, Take take) {
        std::vector<bool> seen(entries.empty() ? 0 : market_.assets());
        lookup_.start_list();
        for (const Entry& entry : entries) {
            const int asset = index_of(entry.asset, source);
            if (seen[asset]) { throw InputError(source + " names '" + entry.asset + "' more than once"); }
            seen[asset] = true;
            if constexpr (std::is_same_v<Entry, Holding>) {
                if (!(std::abs(entry.weight) < largest_input)) {
                    throw InputError(source + " has no finite number for '" + entry.asset + "'");
                }
            }
            take(asset, entry);
        }
    }

    void read_weight_limits() {
        check_fraction(limits_.max_weight, "`max_weight`", 0, largest_weight());
        check_fraction(limits_.min_weight, "`min_weight`", 0, largest_weight());
        require(limits_.max_weight > 0, "`max_weight` must be above zero");
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            AssetTerms& terms = mandate_.assets[asset];
            terms.size = {own.min_weight.value_or(terms.size.lower), own.max_weight.value_or(terms.size.upper)};
            terms.required = own.required;
            check_fraction(terms.size.lower, "the minimum weight", own.asset, 0, largest_weight());
            check_fraction(terms.size.upper, "the maximum weight", own.asset, 0, largest_weight());
            if (own.min_weight && own.max_weight && terms.size.lower > terms.size.upper && terms.size.upper > 0) {
                throw InputError("`asset_limits` gives '" + own.asset + "' a minimum weight above its maximum");
            }
            if (own.required && terms.size.lower == 0) {
                throw InputError("`asset_limits` requires '" + own.asset +
                                 "', which needs a minimum weight to say how much must be held");
            }
        });
        for (const std::string& name : limits_.exclude) {
            mandate_.assets[index_of(name, "`exclude`")].excluded = true;
        }
        for (const std::string& name : limits_.require) {
            AssetTerms& terms = mandate_.assets[index_of(name, "`require`")];
            terms.required = true;
            require(terms.size.lower > 0,
                    "`require` needs `min_weight`, which says how much of each asset must be held");
        }
    }

    void read_large_positions() {
        require(limits_.large_weight.has_value() == limits_.max_large_total.has_value(),
                "`large_weight` and `max_large_total` go together");
        if (!limits_.large_weight || !limits_.max_large_total) { return; }
        check_fraction(*limits_.large_weight, "`large_weight`", 0, largest_weight());
        check_fraction(*limits_.max_large_total, "`max_large_total`", 0, largest_weight() + limits_.max_short);
        mandate_.large_weight = *limits_.large_weight;
        mandate_.max_large_total = *limits_.max_large_total;
        for (AssetTerms& terms : mandate_.assets) {
            terms.size.upper = std::min(terms.size.upper, std::max(mandate_.large_weight, mandate_.max_large_total));
        }
    }

    double read_weights(const std::vector<Holding>& weights, const std::string& source, double AssetTerms::* field) {
        double total = 0;
        for_assets(weights, source,
                   [&](int asset, const Holding& entry) { total += mandate_.assets[asset].*field = entry.weight; });
        if (total > most_total_weight * std::max(mandate_.budget.upper, 1.0)) {
            throw InputError(source + " add up to " + figure(total) +
                             ", which is over 100%; if they are percentages, write 5% or 0.05");
        }
        return total;
    }

    void read_start() {
        mandate_.has_start = !limits_.start.empty();
        read_weights(limits_.start, "the weights of `start`", &AssetTerms::start);
        for (const Holding& own : limits_.start) {
            check_fraction(own.weight, "the weight of '" + own.asset + "' in `start`", -most_short, 1 + most_short);
        }
    }

    void read_holdings() {
        const double total = read_weights(limits_.holdings, "`holdings`", &AssetTerms::held);
        if (total > 1 + rounding_of_holdings && !limits_.budget && !limits_.min_budget && !limits_.max_budget) {
            throw InputError("`holdings` add up to " + percent(total) +
                             ", which is over 100%; if money is borrowed, give `budget`");
        }
        if (std::abs(total - 1) <= rounding_of_holdings && std::abs(total - 1) > kernels::tolerance::overshoot) {
            mandate_.budget = budget_of(limits_, {std::min(total, 1.0), std::max(total, 1.0)});
        }
        for (const Holding& holding : limits_.holdings) {
            check_fraction(holding.weight, "the holding", holding.asset, -most_short, 1 + most_short);
        }
        check_fraction(limits_.min_trade, "`min_trade`", 0, largest_weight());
        require(mandate_.has_holdings || limits_.min_trade == 0, "`min_trade` needs `holdings`");
    }

    void read_costs() {
        check_fraction(limits_.trade_cost, "`trade_cost`", 0, most_cost);
        require(limits_.horizon > 0 && limits_.horizon < infinity, "`horizon` must be a number of periods above zero");
        require(limits_.horizon == 1 || has_charges(limits_),
                "`horizon` spreads `trade_cost` over time, and there is no such cost");
        require(mandate_.has_holdings || limits_.trade_cost == 0, "`trade_cost` needs `holdings`");
        mandate_.has_charges = has_charges(limits_);
        mandate_.horizon = limits_.horizon;
        mandate_.cost = highest_cost(limits_) / limits_.horizon;
        require(mandate_.has_holdings || mandate_.cost == 0, "the costs in `asset_limits` need `holdings`");
        for (AssetTerms& terms : mandate_.assets) {
            terms.buy_cost = terms.sell_cost = limits_.trade_cost / limits_.horizon;
        }
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            const auto a_period = [&](std::optional<double> cost, const char* column) {
                if (cost) { check_fraction(*cost, column, own.asset, 0, most_cost); }
                return cost.value_or(limits_.trade_cost) / limits_.horizon;
            };
            mandate_.assets[asset].buy_cost = a_period(own.buy_cost, "the buy_cost");
            mandate_.assets[asset].sell_cost = a_period(own.sell_cost, "the sell_cost");
        });
    }

    void read_desk_costs() {
        const auto checked = [](double impact, const std::string& asset) {
            if (impact >= 0 && impact < largest_input) { return impact; }
            throw InputError((asset.empty() ? "`impact`" : "the impact of '" + asset + "'") +
                             " must be zero or more, and is " + figure(impact));
        };
        require(limits_.impact_power == 1.5 || limits_.impact_power == 2,
                "`impact_power` must be 1.5 or 2, and is " + figure(limits_.impact_power));
        require(limits_.impact_power == 1.5 || has_impact(limits_), "`impact_power` needs `impact`");
        checked(limits_.impact, "");
        check_fraction(limits_.borrow_cost, "`borrow_cost`", 0, most_borrow_cost);
        for (AssetTerms& terms : mandate_.assets) {
            terms.impact = limits_.impact / limits_.horizon;
            terms.borrow_cost = limits_.borrow_cost;
        }
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            AssetTerms& terms = mandate_.assets[asset];
            if (own.impact) { terms.impact = checked(*own.impact, own.asset) / limits_.horizon; }
            if (!own.borrow_cost) { return; }
            check_fraction(terms.borrow_cost = *own.borrow_cost, "the borrow_cost", own.asset, 0, most_borrow_cost);
        });
        mandate_.has_impact = has_impact(limits_);
        mandate_.impact_power = limits_.impact_power;
        if (has_borrow_cost(limits_)) {
            mandate_.borrow_cost = std::ranges::max(mandate_.assets, {}, &AssetTerms::borrow_cost).borrow_cost;
        }
    }

    void read_trade_sizes() {
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            if (!own.min_trade && !own.max_trade) { return; }
            Interval& trade = mandate_.assets[asset].trade;
            trade = {own.min_trade.value_or(trade.lower), own.max_trade.value_or(infinity)};
            check_fraction(trade.lower, "the min_trade", own.asset, 0, largest_weight());
            if (!(trade.upper >= 0)) {
                throw InputError("the max_trade of '" + own.asset + "' must be zero or more, and is " +
                                 figure(trade.upper));
            }
            require(mandate_.has_holdings || trade.lower == 0, "a min_trade in `asset_limits` needs `holdings`");
        });
    }

    void read_active_bounds() {
        const std::optional<double> most = limits_.max_active_weight;
        const auto is_active = [](const AssetLimit& own) { return own.min_active || own.max_active; };
        if (!most && std::ranges::none_of(limits_.asset_limits, is_active)) { return; }
        require(mandate_.has_benchmark,
                (most ? "`max_active_weight` needs" : "the active bounds in `asset_limits` need") +
                    std::string(" the benchmark's weights: give `benchmark_weights`"));
        if (most) { check_fraction(*most, "`max_active_weight`", 0, largest_weight()); }
        std::vector<Interval> active(mandate_.assets.size(), {-most.value_or(infinity), most.value_or(infinity)});
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            active[asset] = {own.min_active.value_or(active[asset].lower),
                             own.max_active.value_or(active[asset].upper)};
            if (!(active[asset].lower <= active[asset].upper)) {
                throw InputError("`asset_limits` gives '" + own.asset + "' a min_active above its max_active");
            }
        });
        for (std::size_t j = 0; j < active.size(); ++j) {
            narrow(mandate_.assets[j].bounds, mandate_.assets[j].benchmark, active[j]);
        }
    }

    /// A sale of an asset that the market lacks bars nothing.
    void read_wash_rules() {
        if (!limits_.wash_window || !limits_.as_of) { return; }
        std::unordered_set<std::string_view> lost;
        for (const Sale& sale : limits_.sales) {
            if (sale.gain < 0 && *limits_.as_of - sale.date <= std::chrono::days(*limits_.wash_window)) {
                lost.insert(sale.asset);
            }
        }
        const auto was_lost = [&](int asset) { return lost.contains(market_.names[asset]); };
        for (int j = 0; j < market_.assets() && !lost.empty(); ++j) {
            if (was_lost(j)) { mandate_.unbuyable.push_back(j); }
        }
        std::map<std::string_view, std::vector<int>> by_label;
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            if (!own.identical.empty()) { by_label[own.identical].push_back(asset); }
        });
        for (auto& [label, assets] : by_label) {
            if (std::ranges::any_of(assets, was_lost)) {
                std::ranges::copy(assets, std::back_inserter(mandate_.unbuyable));
            }
            mandate_.twins.push_back(std::move(assets));
        }
    }

    static double penalty_of(std::optional<double> penalty, const SumLimit& sum) {
        if (penalty && !(*penalty >= 0 && *penalty < largest_input)) {
            throw InputError("the penalty of " + sum.name + " must be zero or more, and is " + figure(*penalty));
        }
        return penalty.value_or(0);
    }

    void read_bounds() {
        for_assets(limits_.asset_limits, "`asset_limits`", [&](int asset, const AssetLimit& own) {
            for (const auto& [bound, name] :
                 {std::pair(own.lower, "the lower bound"), {own.upper, "the upper bound"}}) {
                if (bound && !std::isinf(*bound)) {
                    check_fraction(*bound, name, own.asset, -largest_weight(), largest_weight());
                }
            }
            AssetTerms& terms = mandate_.assets[asset];
            terms.bounds = {own.lower.value_or(-infinity), own.upper.value_or(infinity)};
            if (terms.bounds.is_empty() || terms.bounds.lower == infinity || terms.bounds.upper == -infinity) {
                throw InputError("`asset_limits` gives '" + own.asset + "' a lower bound of " +
                                 percent(terms.bounds.lower) + ", above its upper bound of " +
                                 percent(terms.bounds.upper));
            }
            if (!own.may_sell) { mandate_.unsellable.push_back(asset); }
            if (!own.may_buy) { mandate_.unbuyable.push_back(asset); }
        });
    }

    void read_benchmark() {
        if (!mandate_.has_benchmark) { return; }
        require(market_.benchmark.empty(),
                "give `benchmark` or `benchmark_weights`, not both; with the weights, `exclude` " + market_.benchmark +
                    " so that it is not held");
        const double total = read_weights(limits_.benchmark_weights, "`benchmark_weights`", &AssetTerms::benchmark);
        if (std::abs(total - 1) > rounding_of_benchmark) {
            throw InputError("`benchmark_weights` add up to " + percent(total) + ", and should add up to 100%");
        }
    }

    void read_group(const Group& group) {
        SumLimit sum{.name = "group '" + group.name + "'", .label = group.name};
        const auto check = [&](std::optional<double> value, const char* what, double low) {
            if (value && !std::isinf(*value)) { check_fraction(*value, what + sum.name, low, largest_weight()); }
        };
        check(group.min, "the minimum of ", 0 - limits_.max_short);
        check(group.max, "the maximum of ", 0 - limits_.max_short);
        check(group.min_active, "the active minimum of ", -largest_weight());
        check(group.max_active, "the active maximum of ", -largest_weight());
        read_members(group, sum);
        require(group.min_assets.value_or(0) >= 0 && group.max_assets.value_or(0) >= 0,
                "a count of " + sum.name + " is negative");
        sum.held = {group.min_assets.value_or(0), group.max_assets.value_or(kernels::no_count_limit)};
        sum.bounds = {group.min, group.max};
        sum.penalty = penalty_of(group.penalty, sum);
        add_active(sum, group.min_active, group.max_active);
        // The budget already keeps the sum within these.
        if (sum.bounds.lower <= -limits_.max_short) { sum.bounds.lower = -infinity; }
        if (sum.bounds.upper >= largest_weight()) { sum.bounds.upper = infinity; }
        add_sum(std::move(sum));
    }

    /// An asset that is listed twice counts once if it is whole, and otherwise with both its shares.
    void read_members(const Group& group, SumLimit& sum) {
        require(group.shares.empty() || group.shares.size() == group.assets.size(),
                sum.name + " needs a share for each of its assets, or none");
        std::vector<std::pair<int, double>> members;
        for (std::size_t i = 0; i < group.assets.size(); ++i) {
            const double share = group.shares.empty() ? 1 : group.shares[i];
            if (share != 1) { check_fraction(share, "the share of '" + group.assets[i] + "' in " + sum.name, 0, 1); }
            if (share > 0) { members.emplace_back(index_of(group.assets[i], sum.name), share); }
        }
        sort_by(members, [](const std::pair<int, double>& member) { return member.first; });
        for (const auto& [asset, share] : members) {
            if (sum.assets.empty() || sum.assets.back() != asset) {
                sum.assets.push_back(asset);
                sum.factors.push_back(0);
            }
            sum.factors.back() = std::min(sum.factors.back() + share, 1.0);
        }
        sum.is_group = std::ranges::count(sum.factors, 1.0) == std::ssize(sum.factors);
    }

    void read_exposure(const Exposure& exposure) {
        SumLimit sum{.name = "exposure '" + exposure.name + "'",
                     .label = exposure.name,
                     .bounds = {exposure.min.value_or(-infinity), exposure.max.value_or(infinity)}};
        for_assets(exposure.values, sum.name, [&](int asset, const Holding& entry) {
            sum.assets.push_back(asset);
            sum.factors.push_back(entry.weight);
        });
        sum.penalty = penalty_of(exposure.penalty, sum);
        add_active(sum, exposure.min_active, exposure.max_active);
        add_sum(std::move(sum));
    }

    /// An active limit is a limit on the sum itself, moved by the benchmark's.
    void add_active(SumLimit& sum, std::optional<double> low, std::optional<double> high) const {
        for (const double bound : {sum.bounds.lower, sum.bounds.upper, low.value_or(0), high.value_or(0)}) {
            if (std::isnan(bound)) { throw InputError("a limit of " + sum.name + " is not a number"); }
        }
        if (!low && !high) { return; }
        require(mandate_.has_benchmark,
                "the active limits of " + sum.name + " need the benchmark's weights: give `benchmark_weights`" +
                    (market_.benchmark.empty() ? "" : " in place of `benchmark`, and `exclude` " + market_.benchmark));
        double own = 0;
        for (std::size_t i = 0; i < sum.assets.size(); ++i) {
            own += sum.factors[i] * mandate_.assets[sum.assets[i]].benchmark;
        }
        narrow(sum.bounds, own, {low.value_or(-infinity), high.value_or(infinity)});
    }

    /// Hard limits that cross are a conflict like any other. Soft ones have no meaning.
    void add_sum(SumLimit sum) {
        if (sum.penalty > 0 && sum.bounds.is_empty()) {
            throw InputError("the soft limits of " + sum.name + " cross: at least " + figure(sum.bounds.lower) +
                             ", and at most " + figure(sum.bounds.upper));
        }
        mandate_.sums.push_back(std::move(sum));
    }

    const MarketData& market_;
    const Limits& limits_;
    Mandate& mandate_;
    NameLookup lookup_{market_};
};

} // namespace

void read_mandate(const MarketData& market, const Limits& limits, Mandate& mandate) {
    MandateReader(market, limits, mandate).read();
}

IndexedAccount indexed(const Account& account, const MarketData& market) {
    return indexed(account, market.assets(), NameLookup(market));
}

} // namespace sparsefolio::model
