#include "host/search/diagnosis/stated_limits.hpp"

#include "host/model/wording.hpp"

#include <unordered_map>
#include <utility>

namespace sparsefolio::search {

namespace {

using kernels::Interval;
using model::figure;
using model::percent;

constexpr double basis_point = 1e-4;     // the step in which a share is suggested
constexpr double longest_horizon = 2520; // periods: ten years of days

/// What a message calls a limit, and where it was stated.
struct Label {
    std::string text;
    Address address;
};

Label keyword(const std::string& name) { return {"`" + name + "`", {name}}; }

class LimitList {
public:
    LimitList(Request request, const model::MarketData& market, Oracle& oracle)
        : request_(std::move(request)), market_(market), oracle_(oracle) {
        add_risk();
        add_return();
        add_counts();
        add_weights();
        add_budget();
        add_trading();
        add_account();
        add_lists();
        add_groups();
        add_exposures();
    }

    std::vector<StatedLimit> found;

private:
    /// A conflict calls it `typed_as`, if that is not the name by which it is changed.
    void add(const NumericLimit& number_limit, const Address& address,
             const std::optional<std::string>& typed_as = {}) {
        if (number_limit.value == number_limit.loosest || std::isinf(number_limit.value)) { return; }
        found.push_back({typed_as.value_or(number_limit.name) + " " + number_limit.show(number_limit.value), address,
                         number_limit.value,
                         [number_limit](Request& request) { number_limit.set(request, number_limit.loosest); },
                         [number_limit, &oracle = oracle_](const Request& request, const Oracle::Answer&) {
                             return nearest_working(number_limit, request, oracle);
                         }});
    }

    /// `field` leads to a number, or to an optional one that may be unset.
    template <class Field>
    void add_number(const Label& label, double loosest, double step, bool is_share, Field field) {
        const std::optional<double> value = field(request_);
        const auto show = [is_share](double number) { return is_share ? percent(number) : figure(number + 0.0, 9); };
        const auto set = [field](Request& request, double to) {
            if constexpr (std::is_same_v<decltype(field(request)), std::optional<int>&>) {
                field(request) = static_cast<int>(to);
            } else {
                field(request) = to;
            }
        };
        if (value) { add({label.text, *value, loosest, step, show, set}, label.address); }
    }
    template <class Field> void add_share(const Label& label, double loosest, Field field) {
        add_number(label, loosest, basis_point, true, field);
    }

    void add_risk() {
        const Target& target = request_.target;
        if (!target.max_variance && !target.max_volatility) { return; }
        found.push_back({target.max_variance ? "`max_variance` " + figure(*target.max_variance)
                                             : "`max_volatility` " + percent(target.max_volatility.value_or(0)),
                         {target.max_variance ? "max_variance" : "max_volatility"},
                         target.max_variance.value_or(target.max_volatility.value_or(0)),
                         [](Request& request) { request.target.max_variance = request.target.max_volatility = {}; },
                         [&oracle = oracle_](const Request& request, const Oracle::Answer& any) {
                             return raise_cap(request, any, oracle);
                         }});
    }

    void add_return() {
        const Target& target = request_.target;
        if (!target.target_return && !target.min_return) { return; }
        const auto [lowest, highest] = std::ranges::minmax(market_.mean);
        const double top =
            std::max({-lowest, highest, std::abs(target.risk_free.value_or(0)) / model::target_periods(target),
                      model::highest_cost(request_.limits) / request_.limits.horizon,
                      request_.limits.tax_rate.value_or(0) / request_.limits.horizon, least_size});
        const double scale = top * model::target_periods(target) *
                             (request_.limits.max_short > 0 || model::has_holdings(request_.limits) ||
                                      model::may_hold_cash(request_.limits)
                                  ? 2 * largest_weight()
                                  : 1);
        const Label label = keyword(target.target_return ? "target_return" : "min_return");
        const double wanted = target.target_return.value_or(target.min_return.value_or(0));
        found.push_back({label.text + " " + figure(wanted), label.address, wanted,
                         [](Request& request) { request.target.target_return = request.target.min_return = {}; },
                         [scale, &oracle = oracle_](const Request& request, const Oracle::Answer& any) {
                             return move_return(request, any, scale, oracle);
                         }});
    }

    void add_counts() {
        add_number(keyword("max_assets"), market_.assets(), 1, false,
                   [](Request& request) -> auto& { return request.target.max_assets; });
        add_number(keyword("min_assets"), 1, 1, false,
                   [](Request& request) -> auto& { return request.target.min_assets; });
        add_number(keyword("max_trades"), market_.assets(), 1, false,
                   [](Request& request) -> auto& { return request.target.max_trades; });
    }

    [[nodiscard]] double largest_weight() const { return model::largest_weight(request_.limits); }

    void add_weights() {
        const Limits& limits = request_.limits;
        add_share(keyword("max_weight"), largest_weight(),
                  [](Request& request) -> auto& { return request.limits.max_weight; });
        const bool needed = !limits.require.empty() || request_.target.min_assets ||
                            std::ranges::any_of(limits.asset_limits, &AssetLimit::required) ||
                            std::ranges::any_of(limits.groups, [](const Group& group) { return group.min_assets > 0; });
        add_share(keyword("min_weight"), needed ? std::min(basis_point, limits.min_weight) : 0,
                  [](Request& request) -> auto& { return request.limits.min_weight; });
        add_share(keyword("large_weight"), largest_weight(),
                  [](Request& request) -> auto& { return request.limits.large_weight; });
        add_share(keyword("max_large_total"), largest_weight() + limits.max_short,
                  [](Request& request) -> auto& { return request.limits.max_large_total; });
        add_share(keyword("max_active_weight"), largest_weight(),
                  [](Request& request) -> auto& { return request.limits.max_active_weight; });
        if (limits.max_short > 0) {
            add_share(keyword("max_short"), std::max(2.0, limits.max_short),
                      [](Request& request) -> auto& { return request.limits.max_short; });
        }
    }

    void add_budget() {
        const std::size_t first = found.size();
        const Interval budget = model::budget_of(request_.limits);
        add_budget_end(true, std::min(budget.lower, 0 - request_.limits.max_short));
        add_budget_end(false, std::max(budget.upper, 2.0));
        for (StatedLimit& end : std::span(found).subspan(first)) {
            end.is_taken_for_granted = !model::may_hold_cash(request_.limits) && !request_.limits.account;
        }
    }

    /// A fixed budget is eased by making it a range. An end that was not typed may follow the other, so a remedy then
    /// states both.
    void add_budget_end(bool is_lower, double loosest) {
        const Limits& limits = request_.limits;
        const Interval budget = model::budget_of(limits);
        const auto show = [](double share) { return percent(share + 0.0); };
        const auto [flag, address] = keyword(is_lower ? "min_budget" : "max_budget");
        const double value = is_lower ? budget.lower : budget.upper;
        const bool other_stays =
            !limits.budget && (is_lower ? limits.max_budget || budget.upper == 1 : limits.min_budget.has_value());
        const std::string other =
            is_lower ? "`max_budget` " + show(budget.upper) : "`min_budget` " + show(budget.lower);
        const auto set = [is_lower](Request& request, double to) {
            const Interval range = model::budget_of(request.limits);
            request.limits.budget = {};
            request.limits.min_budget = is_lower ? to : range.lower;
            request.limits.max_budget = is_lower ? range.upper : to;
        };
        const bool is_typed = (is_lower ? limits.min_budget : limits.max_budget).has_value();
        add({flag, value, loosest, basis_point, show, set,
             (other_stays ? "" : " with " + other) + (limits.budget ? " in place of `budget`" : "")},
            {.name = address.name, .part_of = "budget"},
            limits.budget ? "`budget`" : (is_typed ? "" : "the default ") + flag);
    }

    void add_trading() {
        add_share(keyword("max_turnover"), 4 * largest_weight(),
                  [](Request& request) -> auto& { return request.target.max_turnover; });
        add_share(keyword("min_trade"), 0, [](Request& request) -> auto& { return request.limits.min_trade; });
        if (request_.target.min_return || request_.target.objective == Objective::sharpe) { add_cost(); }
    }

    /// A longer horizon is offered first, since a cost is a fact and its horizon a choice.
    void add_cost() {
        const Limits& limits = request_.limits;
        if (model::highest_cost(limits) == 0) { return; }
        const NumericLimit horizon{"`horizon`",
                                   limits.horizon,
                                   std::max(longest_horizon, limits.horizon),
                                   1,
                                   [](double periods) { return figure(periods, 9); },
                                   [](Request& request, double to) { request.limits.horizon = to; }};
        const bool is_one_cost = std::ranges::none_of(
            limits.asset_limits, [](const AssetLimit& own) { return own.buy_cost || own.sell_cost; });
        const NumericLimit cost{is_one_cost ? "`trade_cost`" : "costs of at most",
                                model::highest_cost(limits),
                                0,
                                basis_point / 100,
                                [](double share) { return percent(share); },
                                cap_costs};
        found.push_back(
            {cost.name + " " + cost.show(cost.value) + " over a `horizon` of " + horizon.show(horizon.value),
             {},
             NAN,
             [](Request& request) { cap_costs(request, 0); },
             [horizon, cost, &oracle = oracle_](const Request& request, const Oracle::Answer&) {
                 const std::optional<Remedy> longer = nearest_working(horizon, request, oracle);
                 return longer ? longer : nearest_working(cost, request, oracle);
             }});
    }

    static void cap_costs(Request& request, double most) {
        request.limits.trade_cost = std::min(request.limits.trade_cost, most);
        for (AssetLimit& own : request.limits.asset_limits) {
            for (std::optional<double>* cost : {&own.buy_cost, &own.sell_cost}) {
                if (*cost > most) { *cost = most; }
            }
        }
        if (!model::has_charges(request.limits)) { request.limits.horizon = 1; }
    }

    void add_account() {
        const Limits& limits = request_.limits;
        if (!limits.account) { return; }
        constexpr double cent = 0.01;
        double proceeds = 0; // of selling everything, which no tax or gain is above
        double paid = 0;     // likewise for a loss
        std::unordered_map<std::string_view, double> prices;
        for (const Quote& quote : limits.account->quotes) { prices.emplace(quote.asset, quote.price); }
        for (const Position& lot : limits.account->positions) {
            proceeds += std::max(lot.shares, 0.0) * prices[lot.asset];
            paid += std::max(lot.shares, 0.0) * lot.cost.value_or(0);
        }
        add_number(keyword("max_tax"), std::ceil(proceeds), cent, false,
                   [](Request& request) -> auto& { return request.limits.max_tax; });
        add_number(keyword("max_gain"), std::ceil(proceeds), cent, false,
                   [](Request& request) -> auto& { return request.limits.max_gain; });
        add_number(keyword("max_short_term_gain"), std::ceil(proceeds), cent, false,
                   [](Request& request) -> auto& { return request.limits.max_short_term_gain; });
        add_number(keyword("max_loss"), std::ceil(paid), cent, false,
                   [](Request& request) -> auto& { return request.limits.max_loss; });
        if (limits.wash_window) {
            add_list("`wash_window`", {"wash_window"}, [](Request& request) { request.limits.wash_window.reset(); });
        }
    }

    void add_list(const std::string& name, const Address& address, const std::function<void(Request&)>& clear) {
        found.push_back(
            {name, address, NAN, clear, [name, clear, &oracle = oracle_](Request request, const Oracle::Answer&) {
                 clear(request);
                 return oracle.confirms(request) ? std::optional(Remedy{"no " + name, clear}) : std::nullopt;
             }});
    }

    void add_lists() {
        const Limits& limits = request_.limits;
        if (!limits.require.empty()) {
            add_list("`require` " + model::listed(limits.require), {"require"},
                     [](Request& request) { request.limits.require.clear(); });
        }
        if (!limits.exclude.empty()) {
            add_list("`exclude` " + model::listed(limits.exclude), {"exclude"},
                     [](Request& request) { request.limits.exclude.clear(); });
        }
        add_asset_columns("sizes", [](AssetLimit& own) {
            const bool had_any = own.min_weight || own.max_weight || own.required;
            own.min_weight = own.max_weight = {};
            own.required = false;
            return had_any;
        });
        add_asset_columns("lower bounds", [](AssetLimit& own) { return std::exchange(own.lower, {}).has_value(); });
        add_asset_columns("upper bounds", [](AssetLimit& own) { return std::exchange(own.upper, {}).has_value(); });
        add_asset_columns("may_buy", [](AssetLimit& own) { return !std::exchange(own.may_buy, true); });
        add_asset_columns("may_sell", [](AssetLimit& own) { return !std::exchange(own.may_sell, true); });
        for (const auto& [name, column] : {std::pair("min_active", &AssetLimit::min_active),
                                           {"max_active", &AssetLimit::max_active},
                                           {"min_trade", &AssetLimit::min_trade},
                                           {"max_trade", &AssetLimit::max_trade}}) {
            add_asset_columns(name,
                              [own = column](AssetLimit& each) { return std::exchange(each.*own, {}).has_value(); });
        }
    }

    /// `clear` takes some columns from an asset's limits, and says whether it had any.
    void add_asset_columns(const std::string& name, const std::function<bool(AssetLimit&)>& clear) {
        std::vector<AssetLimit> copy = request_.limits.asset_limits;
        if (std::ranges::none_of(copy, clear)) { return; }
        add_list(name + " in `asset_limits`", {"asset_limits", name},
                 [clear](Request& request) { std::ranges::for_each(request.limits.asset_limits, clear); });
    }

    /// A soft limit rules nothing out, so it has no place here.
    void add_groups() {
        const double top = largest_weight();
        for (std::size_t g = 0; g < request_.limits.groups.size(); ++g) {
            const Group& group = request_.limits.groups[g];
            const auto label = [&](const char* words, const char* column) {
                return Label{"group '" + group.name + "' " + words, {group.name, column, "group_limits"}};
            };
            const auto field = [g](auto member) {
                return [g, member](Request& request) -> auto& { return request.limits.groups[g].*member; };
            };
            if (!(group.penalty > 0)) {
                add_share(label("at least", "min"), 0 - request_.limits.max_short, field(&Group::min));
                add_share(label("at most", "max"), top, field(&Group::max));
                add_share(label("active at least", "min_active"), -top, field(&Group::min_active));
                add_share(label("active at most", "max_active"), top, field(&Group::max_active));
            }
            add_number(label("min_assets", "min_assets"), 0, 1, false, field(&Group::min_assets));
            add_number(label("max_assets", "max_assets"), market_.assets(), 1, false, field(&Group::max_assets));
        }
    }

    void add_exposures() {
        for (std::size_t e = 0; e < request_.limits.exposures.size(); ++e) {
            const Exposure& exposure = request_.limits.exposures[e];
            if (exposure.penalty > 0) { continue; }
            double top = least_size;
            for (const Holding& entry : exposure.values) { top = std::max(top, std::abs(entry.weight)); }
            const double step = unit_of(top, 4);
            const double far = std::ceil(4 * largest_weight() * top / step) * step;
            const auto add_end = [&](const char* words, const char* column, double loosest,
                                     std::optional<double> Exposure::* end) {
                add_number({"exposure '" + exposure.name + "' " + words, {exposure.name, column, "exposure_limits"}},
                           loosest, step, false,
                           [e, end](Request& request) -> auto& { return request.limits.exposures[e].*end; });
            };
            add_end("at least", "min", -far, &Exposure::min);
            add_end("at most", "max", far, &Exposure::max);
            add_end("active at least", "min_active", -far, &Exposure::min_active);
            add_end("active at most", "max_active", far, &Exposure::max_active);
        }
    }

    Request request_;
    const model::MarketData& market_;
    Oracle& oracle_;
};

} // namespace

std::vector<StatedLimit> stated_limits(const Request& request, const model::MarketData& market, Oracle& oracle) {
    return LimitList(request, market, oracle).found;
}

} // namespace sparsefolio::search
