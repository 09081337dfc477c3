#include "host/study/advice.hpp"

#include "host/model/calendar.hpp"
#include "host/model/wording.hpp"

#include <map>

namespace sparsefolio::study {

namespace {

std::optional<std::string> advice_on_cost(const Target& target, const Limits& limits) {
    if (!model::has_charges(limits)) { return {}; }
    const std::string cost = limits.tax_rate         ? "tax"
                             : limits.trade_cost > 0 ? "`trade_cost`"
                             : limits.trade_fee > 0  ? "`trade_fee`"
                             : limits.impact > 0     ? "`impact`"
                                                     : "a cost in `asset_limits`";
    if (!model::is_maximised(model::objective_of(target)) && !target.min_return) {
        if (limits.account && (!limits.tax_rate || limits.max_tax || model::has_sale_rules(limits))) {
            return {}; // the budget pays, or the tax is limited
        }
        return cost +
               " changes no trade here, since the cost is taken from the return, which is neither the "
               "objective nor limited; give `min_return`, `risk_aversion` or " +
               (limits.tax_rate ? "`max_tax`" : "`max_turnover`");
    }
    if (const double periods = target.periods_per_year.value_or(1); limits.horizon == 1 && periods > 1) {
        return cost + model::worded(" is charged in every period, {} times a year; `horizon` {} spreads it over a year",
                                    periods, periods);
    }
    return {};
}

std::string day_bought(const LotSold& lot) { return lot.acquired ? model::day_text(*lot.acquired) : "an unknown day"; }

} // namespace

std::vector<std::string> advice_on(const model::Problem& problem, const Target& target, const Limits& limits,
                                   const Result& result) {
    std::vector<std::string> advice;
    if (std::optional<std::string> cost = advice_on_cost(target, limits)) { advice.push_back(std::move(*cost)); }
    if (problem.constraints.market().is_risk_a_distance) {
        advice.emplace_back(
            "there is no risk model, so the risk is the sum of the squared differences from `benchmark_weights`");
    }
    const auto is_twin = [](const AssetLimit& own) { return !own.identical.empty(); };
    if (!limits.wash_window && (!limits.sales.empty() || std::ranges::any_of(limits.asset_limits, is_twin))) {
        advice.emplace_back("earlier sales and identical assets bar no trade without `wash_window`");
    }
    if (limits.max_short == 0 && limits.borrow_cost > 0) {
        advice.emplace_back("`borrow_cost` changes nothing without `max_short`");
    }
    if (model::may_hold_cash(limits) && !problem.constraints.market().benchmark.empty()) {
        advice.emplace_back(
            "under `benchmark` cash is taken to follow the benchmark; `benchmark_weights` counts its tracking error");
    }
    if (const std::optional<model::Ledger>& ledger = problem.constraints.mandate().ledger;
        limits.tax_rate && ledger && ledger->has_short()) {
        advice.emplace_back("the tax on covering a short position is not modelled");
    }
    if (result.status == Status::unknown && limits.whole_shares && problem.constraints.mandate().budget.is_point()) {
        advice.emplace_back("whole shares seldom meet a budget exactly; give `min_budget` and `max_budget`");
    }
    if (!limits.start.empty() && !problem.check(problem.start())) {
        advice.emplace_back("`start` does not meet the limits to within 1e-9, so only its assets were a guide");
    }
    if (problem.objective != Objective::sharpe) { return advice; }
    constexpr double cash_like = 1e-4; // of a typical asset's variance
    if (problem.constraints.is_relative()) {
        if (target.risk_free.value_or(0) != 0 && !model::may_hold_cash(limits)) {
            advice.emplace_back(
                "with a benchmark the objective is the information ratio, so `risk_free` is only what cash earns");
        }
    } else if (result.has_portfolio() && result.variance < cash_like * problem.variance_scale() &&
               !model::may_hold_cash(limits)) {
        advice.emplace_back(
            "the best Sharpe ratio is that of a portfolio with almost no risk; if that is cash, give its "
            "return as `risk_free`, or `exclude` it");
    }
    return advice;
}

std::optional<std::string> wash_sales(const model::Constraints& constraints, const Limits& limits,
                                      const Result& result) {
    constexpr std::chrono::days window{30};
    const std::optional<model::Ledger>& ledger = constraints.mandate().ledger;
    if (!result.orders || !ledger || !limits.as_of || limits.wash_window) { return {}; }
    using Purchase = std::pair<std::string_view, std::chrono::sys_days>;
    std::map<Purchase, double> kept; // shares
    for (const model::Lot& lot : ledger->lots()) {
        if (lot.acquired && *lot.acquired >= *limits.as_of - window) {
            kept[{constraints.market().names[lot.asset], *lot.acquired}] += lot.shares;
        }
    }
    if (kept.empty()) { return {}; }
    for (const LotSold& lot : result.orders->lots_sold) {
        const auto own = lot.acquired ? kept.find({lot.asset, *lot.acquired}) : kept.end();
        constexpr double rounding = 1e-9;
        if (own == kept.end()) { continue; }
        own->second -= lot.shares;
        if (own->second <= rounding * lot.shares) { kept.erase(own); }
    }
    std::vector<std::string> sales;
    for (const LotSold& lot : result.orders->lots_sold) {
        for (auto other = kept.lower_bound({lot.asset, std::chrono::sys_days::min()});
             lot.tax < 0 && other != kept.end() && other->first.first == lot.asset; ++other) {
            if (other->first.second == lot.acquired) { continue; } // shares do not replace those bought with them
            sales.push_back(model::worded("{} from {} (the lot from {} is kept)", lot.asset, day_bought(lot),
                                          model::day_text(other->first.second)));
            break;
        }
    }
    if (sales.empty()) { return {}; }
    return "the tax counts a loss that may be a wash sale, since a lot that was bought in the last 30 days is kept: " +
           model::listed(sales, 3) + "; `wash_window` 30 rules that out";
}

} // namespace sparsefolio::study
