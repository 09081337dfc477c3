// A request's limits, checked, and matched to the market's assets. Still in the user's units.
#pragma once

#include "host/model/ledger.hpp"

namespace sparsefolio::model {

using kernels::Interval;

/// Groups and exposures together. The time of a solve grows with the square of the number that come near to binding.
inline constexpr int max_sum_limits = 5000;

/// Bounds, which may be infinite, on a weighted sum of the portfolio.
struct SumLimit {
    std::string name;      ///< as a message calls it
    std::string label;     ///< as the user does
    bool is_group = false; ///< every factor is one
    std::vector<int> assets;
    std::vector<double> factors;
    Interval bounds;
    kernels::CountRange held; ///< how many of its assets are
    double penalty = 0;       ///< of a unit outside the bounds, or zero if they are hard

    [[nodiscard]] bool limits_weight() const {
        return bounds.lower > -kernels::infinity || bounds.upper < kernels::infinity;
    }
    [[nodiscard]] bool limits_count() const { return held.least > 0 || held.most < std::ssize(assets); }
};

/// What may be done with one asset.
struct AssetTerms {
    Interval size;                                          ///< of a position that is not zero
    Interval bounds{-kernels::infinity, kernels::infinity}; ///< of the signed weight
    bool required = false;
    bool excluded = false;
    double held = 0;
    double benchmark = 0;
    double start = 0;
    double buy_cost = 0; ///< these two a period, of a unit of weight
    double sell_cost = 0;
    double step = 0; ///< if it is not zero, a trade is a multiple of it or sells all. The holdings must be the origin
    int first_stretch = 0;
    int end_of_stretches = 0;
    bool has_barred_sales = false;        ///< its stretches leave out some weights under the holding
    double impact = 0;                    ///< a period
    double borrow_cost = 0;               ///< likewise
    Interval trade{0, kernels::infinity}; ///< the size of one that is not zero
    double denomination = 0;              ///< the least position that a trade may leave

    bool operator==(const AssetTerms&) const = default;
};

inline bool has_holdings(const Limits& limits) { return !limits.holdings.empty() || limits.account; }

/// The cash that an account may keep by default, where its budget cannot be met exactly.
inline constexpr double default_cash = 0.01;

/// The budget's lower end is that default.
bool has_default_cash(const Limits& limits);

/// The budget that the limits state, where an end that is not given is that of `otherwise`, or leaves that cash.
Interval budget_of(const Limits& limits, Interval otherwise = {1, 1});

/// No weight, and no sum of weights, can be above this.
inline double largest_weight(const Limits& limits) { return std::max(budget_of(limits).upper, 1.0) + limits.max_short; }

inline bool may_hold_cash(const Limits& limits) { return budget_of(limits).lower != 1 || budget_of(limits).upper != 1; }

/// The highest cost of a unit of any trade, before it is spread over the horizon.
double highest_cost(const Limits& limits);

/// Whether any asset has this above zero, by the limit for all or by its own.
bool has_any(const Limits& limits, double Limits::* common, std::optional<double> AssetLimit::* own);
inline bool has_impact(const Limits& limits) { return has_any(limits, &Limits::impact, &AssetLimit::impact); }
inline bool has_min_trade(const Limits& limits) { return has_any(limits, &Limits::min_trade, &AssetLimit::min_trade); }
inline bool has_borrow_cost(const Limits& limits) {
    return limits.max_short > 0 && has_any(limits, &Limits::borrow_cost, &AssetLimit::borrow_cost);
}
bool has_soft_limits(const Limits& limits);

/// Costs, fees or tax are taken from the return.
inline bool has_charges(const Limits& limits) {
    return highest_cost(limits) > 0 || has_impact(limits) || limits.trade_fee > 0 || limits.tax_rate > 0 ||
           limits.short_term_tax_rate > 0;
}

/// What some trades cost, with their impact, without fees and before it is spread over the horizon.
double cost_of(const std::vector<Holding>& trades, const Limits& limits);

struct Mandate {
    /// Throws InputError for limits that are malformed. Limits that merely conflict are accepted.
    Mandate(const MarketData& market, const Limits& limits);

    /// The same in two parts, of which many accounts can share the first. That reads all but what is in the limits'
    /// account.
    static Mandate without_account(const MarketData& market, const Limits& limits);
    [[nodiscard]] Mandate with_account(const MarketData& market, const Limits& limits,
                                       const IndexedAccount& account) &&;

    std::vector<AssetTerms> assets;
    std::vector<SumLimit> sums;
    bool has_holdings = false;
    bool has_benchmark = false;
    bool has_start = false;
    Interval budget{1, 1}; ///< what the weights add up to
    double max_short = 0;
    double large_weight = kernels::infinity;
    double max_large_total = kernels::infinity;

    bool has_charges = false;
    double horizon = 1;
    double cost = 0; ///< a period: the most that a unit of any trade is charged, or gains in tax
    double fee = 0;  ///< a period, for each asset that is traded
    bool has_impact = false;
    double impact_power = 1.5;
    double borrow_cost = 0; ///< the highest

    std::optional<Ledger> ledger;
    bool has_steps = false;
    bool pays_from_cash = false; ///< it has costs or fees, and they count toward the budget
    bool is_tax_convex = true;
    double max_tax = kernels::infinity;
    double max_gain = kernels::infinity;
    double max_short_term_gain = kernels::infinity;
    double max_loss = kernels::infinity;
    std::vector<Stretch> stretches;      ///< their tax is for a period
    bool has_relaxed_lots = false;       ///< as many_lots.hpp describes
    bool lacks_many_sums = false;        ///< hundreds started as spare limits
    std::vector<std::vector<int>> twins; ///< assets that are one under a wash window
    std::vector<int> unsellable;
    std::vector<int> unbuyable;

    [[nodiscard]] std::span<const Stretch> stretches_of(const AssetTerms& terms) const {
        return {stretches.data() + terms.first_stretch, stretches.data() + terms.end_of_stretches};
    }

    /// Makes relaxed lots exact, and keeps their assets near these weights, which are by asset.
    void keep_lots_near(std::span<const double> weights);

    /// A period: what the trade to this weight costs in impact.
    [[nodiscard]] double impact_at(const AssetTerms& terms, double weight) const {
        return terms.impact * std::pow(std::abs(weight - terms.held), impact_power);
    }

    /// The most that the sizes of all positions can add up to.
    [[nodiscard]] double gross() const { return budget.upper + 2 * max_short; }

private:
    Mandate() = default;
    void list_stretches(const Ledger& account, std::span<const double> near);
    void bar_twins_of_losses(const Ledger& account);
    void bound_by_holdings();
};

} // namespace sparsefolio::model
