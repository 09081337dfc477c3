#include "host/model/target.hpp"

#include "host/model/wording.hpp"
#include "kernels/tuning.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::model {

namespace {

void require(bool holds, const char* message) {
    if (!holds) { throw InputError(message); }
}

void check_positive(std::optional<double> value, const char* name) {
    if (value && !(*value > 0 && std::isfinite(*value))) {
        throw InputError(std::string(name) + " must be a number above zero, and is " + figure(*value));
    }
}

void check_not_negative(std::optional<double> value, const char* name) {
    if (value && !(*value >= 0 && std::isfinite(*value))) {
        throw InputError(std::string(name) + " must be zero or more, and is " + figure(*value));
    }
}

void validate_numbers(const Target& target) {
    require(std::isfinite(target.target_return.value_or(target.min_return.value_or(0))),
            "the return must be a finite number");
    check_positive(target.max_variance, "`max_variance`");
    check_positive(target.max_volatility, "`max_volatility`");
    check_positive(target.max_assets, "`max_assets`");
    check_positive(target.min_assets, "`min_assets`");
    check_positive(target.periods_per_year, "`periods_per_year`");
    check_positive(target.risk_aversion, "`risk_aversion`");
    check_not_negative(target.risk_slack, "`risk_slack`");
    check_not_negative(target.max_trades, "`max_trades`");
    check_not_negative(target.max_turnover, "`max_turnover`");
    require(std::isfinite(target.risk_free.value_or(0)), "`risk_free` must be a finite number");
    require(!target.annual || target.periods_per_year,
            "`annual` needs `periods_per_year`, because the data has no regular dates");
}

void validate_objective(const Target& target) {
    require(!target.target_return || !target.min_return, "give `target_return` or `min_return`, not both");
    const std::array risks{target.max_variance.has_value(), target.max_volatility.has_value(),
                           target.risk_slack.has_value()};
    require(std::ranges::count(risks, true) <= 1, "give only one of `max_variance`, `max_volatility` and `risk_slack`");
    require(!has_risk_cap(target) || !target.max_assets || target.objective || target.risk_aversion,
            "give only one of a risk cap and `max_assets`, or say with `objective` what is to be optimised under both");
    const Objective objective = objective_of(target);
    require(objective != Objective::utility || target.risk_aversion, "the utility needs `risk_aversion`");
    require(objective == Objective::utility || !target.risk_aversion,
            "`risk_aversion` belongs to the utility, and `objective` names another");
}

void validate_trading(const Target& target, const Limits& limits) {
    const bool holds = has_holdings(limits);
    require(holds || objective_of(target) != Objective::trades, "`objective` trades needs `holdings`");
    require(holds || !target.max_trades, "`max_trades` needs `holdings`");
    require(holds || !target.max_turnover, "`max_turnover` needs `holdings`");
    require(highest_cost(limits) == 0 || !target.target_return,
            "`trade_cost` cannot go with `target_return`, which needless trades could meet; give `min_return`");
    require(!(has_charges(limits) || limits.whole_shares) || !target.target_return,
            "`target_return` cannot be met exactly with impact, fees, tax or whole shares; give `min_return`");
    require(!has_borrow_cost(limits) || !target.target_return,
            "`borrow_cost` cannot go with `target_return`, which needless shorts could meet; give `min_return`");
    require(!has_soft_limits(limits) || objective_of(target) == Objective::utility ||
                objective_of(target) == Objective::expected_return,
            "a penalty is taken off the return or the utility, so a soft limit needs one of those as the `objective`");
    // Selling every position and buying others cannot take this much.
    if (target.max_turnover.value_or(0) > 4 * largest_weight(limits)) {
        throw InputError("`max_turnover` is " + figure(target.max_turnover.value_or(0)) +
                         ", which is more than any rebalance; write 30% or 0.3");
    }
}

} // namespace

void validate(const Target& target, const Limits& limits) {
    validate_numbers(target);
    validate_objective(target);
    require(!target.risk_free || objective_of(target) == Objective::sharpe || may_hold_cash(limits),
            "`risk_free` is used only by `objective` sharpe, or by cash under `budget` or `min_budget`");
    validate_trading(target, limits);
}

void validate(const Target& target, const MarketData& market) {
    const Objective objective = objective_of(target);
    require(market.has_risk ||
                (!has_risk_cap(target) && (is_count(objective) || objective == Objective::expected_return)),
            "this request involves risk, so give one source of data: `prices`, `returns`, `orlib`, `covariance`, or "
            "`loadings` with "
            "`factor_covariance` and `specific_variance`");
    require(market.has_mean || (!is_maximised(objective) && !target.min_return && !target.target_return),
            "this request involves a return, so give `mean`, `prices` or `returns`");
}

Objective objective_of(const Target& target) {
    if (target.objective) { return *target.objective; }
    return target.risk_aversion ? Objective::utility : (has_risk_cap(target) ? Objective::assets : Objective::variance);
}

Layout layout_for(const Target& target, const Limits& limits) {
    const Objective objective = objective_of(target);
    const bool counts_assets = objective == Objective::assets || target.max_assets || target.min_assets;
    const double borrow_periods = has_borrow_cost(limits) ? target_periods(target) : 1;
    // Steps are from the holdings, unless there are none.
    const bool has_steps = limits.whole_shares && limits.account && !limits.account->positions.empty();
    if (objective == Objective::trades || target.max_trades || has_steps) {
        return {.origin = Origin::holdings,
                .involves_trading = true,
                .has_second_count = counts_assets,
                .borrow_periods = borrow_periods};
    }
    const bool is_few = target.max_assets.value_or(kernels::no_count_limit) <= tuning::opening::most_to_count_shorts;
    const bool involves_trading =
        target.max_turnover || has_min_trade(limits) || has_charges(limits) || has_sale_rules(limits);
    return {.origin = involves_trading && !counts_assets ? Origin::holdings : Origin::zero,
            .involves_trading = involves_trading,
            .counts_shorts = is_few && limits.max_short > 0,
            .borrow_periods = borrow_periods};
}

} // namespace sparsefolio::model
