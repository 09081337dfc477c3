#include "host/study/default_budget.hpp"

#include "host/model/ordering.hpp"
#include "host/model/target.hpp"
#include "host/model/wording.hpp"

namespace sparsefolio::study {

EasedBudgets::EasedBudgets(const Limits& limits, const model::Constraints& constraints) {
    if (!model::has_default_cash(limits)) { return; }
    const model::Mandate& mandate = constraints.mandate();
    std::vector<double> lots;
    int positions = 0;
    for (const model::AssetTerms& terms : mandate.assets) {
        if (!terms.excluded) { lots.push_back(terms.step); }
        positions += terms.held != 0 ? 1 : 0;
    }
    // Each position may be sold, and as many bought as the limits call for.
    const double costs = (positions + constraints.presolve().fewest_assets.count) * mandate.fee * mandate.horizon +
                         2 * model::highest_cost(limits);
    const auto leaving = [&](double lot) -> std::optional<double> {
        const double lower = std::max(std::floor(100 * (mandate.budget.upper - lot - costs)) / 100, 0.0);
        return lot + costs > model::default_cash && lower < mandate.budget.lower ? std::optional(lower) : std::nullopt;
    };
    widest = leaving(lots.empty() ? 0 : std::ranges::max(lots));
    typical = leaving(model::median(std::move(lots)));
    if (widest == typical) { widest = {}; }
}

std::string budget_gave_way(const Limits& limits, double min_budget) {
    return model::worded("no orders were found that invest {} after costs, as the default asks, so `min_budget` {} was "
                         "taken; give `min_budget` to choose",
                         model::percent(model::budget_of(limits).lower), model::percent(min_budget));
}

std::optional<std::string> cost_of_default_budget(const Result& by_default, const Result& eased, double min_budget,
                                                  bool is_relative) {
    if (!eased.has_portfolio() || eased.weights.empty()) { return {}; }
    // Any cash lowers a variance, and that is no gain.
    const bool scales = by_default.objective == Objective::variance && !is_relative;
    const double scale = scales ? kernels::squared((1 - by_default.cash_weight()) / (1 - eased.cash_weight())) : 1;
    const double gain = (model::is_maximised(eased.objective) ? 1 : -1) * (scale * eased.value - by_default.value);
    constexpr double much = 0.25; // of the value
    if (!(gain > much * std::abs(by_default.value))) { return {}; }
    return model::worded(
        "by default at most {} stays in cash, which costs much in so small an account: `min_budget` {} "
        "gives a value of {} for the {} in place of {}, and leaves {} in cash",
        model::percent(model::default_cash), model::percent(min_budget), model::figure(eased.value, 3),
        to_string(eased.objective), model::figure(by_default.value, 3), model::percent(eased.cash_weight(), 3));
}

} // namespace sparsefolio::study
