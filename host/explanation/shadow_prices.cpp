#include "host/explanation/shadow_prices.hpp"

#include "host/algebra/inequalities.hpp"
#include "host/cpu/cpu_executor.hpp"
#include "host/model/positions.hpp"
#include "host/model/spare_limits.hpp"
#include "host/search/schedule/schedule.hpp"

namespace sparsefolio::explanation {

namespace {

using kernels::infinity;

/// Slopes are taken over this length: far above the rounding of a weight, and far below the size of a piece.
constexpr double slope_length = 1e-8;

/// The best weights on these sides, with no steps. The answer itself may be off them by its rounding, or its time
/// limit.
Portfolio best_on_sides(const search::Context& context, const model::Problem& problem, Target target,
                        std::span<const model::SumLimit> spare, std::span<const Interval> sides, Portfolio weights) {
    model::Mandate mandate = problem.constraints.mandate();
    mandate.sums.insert(mandate.sums.end(), spare.begin(), spare.end());
    mandate.has_steps = mandate.has_start = false;
    mandate.ledger.reset(); // an account's search stops a basis point short
    for (std::size_t j = 0; j < sides.size(); ++j) {
        mandate.assets[j].bounds = sides[j];
        mandate.assets[j].step = 0;
    }
    model::Layout layout = problem.constraints.layout();
    layout.borrow_periods = 1; // the mandate has them for a period already
    target.objective = problem.objective;
    target.max_assets = target.min_assets = target.max_trades = std::nullopt;

    const Options options{.interrupted = context.options.interrupted};
    for (model::SpareLimits limits(std::move(mandate));;) {
        const model::Constraints constraints(problem.constraints.market(), limits.mandate(), layout);
        const model::Problem fixed(constraints, target);
        cpu::CpuExecutor executor(constraints.view(), context.covariance, context.workers);
        const search::Context own{options, context.covariance, context.workers, executor, context.clock};
        search::Incumbent best(fixed, options, context.clock);
        if (!best.settled()) { search::run_method(own, fixed, search::solve_markowitz(own, fixed, best), best); }
        if (!best.found()) { return weights; }
        if (Portfolio found = constraints.weights(best.best()); !limits.join_for(found)) { return found; }
    }
}

/// The rise in what is maximised for each unit of return, and of variance.
std::pair<double, double> rates_of(const model::Problem& problem, const Target& target, const Gauges& gauges) {
    if (problem.objective == Objective::variance) { return {0, -1}; }
    if (problem.objective != Objective::sharpe) {
        return {1, problem.objective == Objective::utility ? -target.risk_aversion.value_or(1) / 2 : 0};
    }
    const double hurdle =
        problem.constraints.is_relative() ? 0 : target.risk_free.value_or(0) / model::target_periods(target);
    const double deviation = std::sqrt(gauges.variance.value);
    return {1 / deviation, -(gauges.net_return.value - hurdle) / (2 * deviation * gauges.variance.value)};
}

/// A multiplier is positive only at an upper bound. That of a soft limit is at most its penalty, and outside it is
/// that.
Interval range_of_multiplier(const Gauge& gauge, double reach) {
    const double most = gauge.penalty > 0 ? gauge.penalty : infinity;
    if (gauge.penalty > 0 && gauge.value > gauge.bounds.upper + reach) { return {most, most}; }
    if (gauge.penalty > 0 && gauge.value < gauge.bounds.lower - reach) { return {-most, -most}; }
    return {gauge.is_at_lower(reach) ? -most : 0, gauge.is_at_upper(reach) ? most : 0};
}

} // namespace

std::vector<Interval> sides_of(const model::Constraints& constraints, std::span<const double> weights) {
    const model::Mandate& mandate = constraints.mandate();
    std::vector<Interval> sides;
    for (int j = 0; j < std::ssize(weights); ++j) {
        const double x = weights[j];
        const double kept = constraints.layout().involves_trading ? mandate.assets[j].held : 0;
        Interval& side = sides.emplace_back(Interval{x, x});
        if (x == 0 || x == kept) { continue; }
        const model::Positions positions(mandate, j);
        for (const Interval range : positions.ranges()) {
            if (std::abs(range.nearest(x) - x) > kernels::tolerance::given_back) { continue; }
            side = {std::min(range.lower, x), std::max(range.upper, x)};
        }
        for (const double edge : {0.0, kept, mandate.large_weight, -mandate.large_weight}) {
            // A position at the edge of the large ones is not yet large.
            if (x < edge || (x == edge && x > 0)) {
                side.upper = std::min(side.upper, edge);
            } else {
                side.lower = std::max(side.lower, edge);
            }
        }
    }
    return sides;
}

std::vector<Change> nudges(std::span<const Interval> sides, std::span<const double> weights, double length) {
    std::vector<Change> changes;
    for (int j = 0; j < std::ssize(weights); ++j) {
        for (const double to : {weights[j] - length, weights[j] + length}) {
            if (to > sides[j].lower && to < sides[j].upper) { changes.push_back({j, weights[j], to}); }
        }
    }
    return changes;
}

/// At the optimum no nudge gains:  the sum of y_r (its rise in limit r) >= its rise in what is maximised.
std::vector<double> shadow_prices(const search::Context& context, const model::Problem& problem, const Target& target,
                                  std::span<const model::SumLimit> spare, const Portfolio& weights) {
    const std::vector<Interval> sides = sides_of(problem.constraints, model::by_asset(weights, problem.assets()));
    const Gauges gauges(problem, target, spare, best_on_sides(context, problem, target, spare, sides, weights));
    const std::vector<Change> near = nudges(sides, gauges.weights, near_a_bound);
    const std::vector<Change> changes = nudges(sides, gauges.weights, slope_length);
    const auto slopes_of = [&](const auto& rise) {
        std::vector<double> slopes(changes.size());
        std::ranges::transform(changes, slopes.begin(), [&](const Change& each) { return rise(each) / slope_length; });
        return slopes;
    };
    const std::pair<double, double> rates = rates_of(problem, target, gauges);
    algebra::Inequalities conditions{.floors = slopes_of([&](const Change& change) {
                                         return rates.first * gauges.net_return.rise(change) +
                                                rates.second * gauges.variance.rise(change);
                                     })};
    std::vector<std::size_t> priced;
    for (std::size_t r = 0; r < gauges.limits.size(); ++r) {
        const Gauge& gauge = gauges.limits[r];
        const double reach = gauge.reach(near);
        if (gauge.is_count || !gauge.binds(reach)) { continue; }
        priced.push_back(r);
        conditions.columns.push_back(slopes_of(gauge.rise));
        conditions.ranges.push_back(range_of_multiplier(gauge, reach));
    }
    std::vector<double> prices(gauges.limits.size());
    for (std::size_t place = 0; const double multiplier : algebra::least_solution(conditions)) {
        prices[priced[place++]] = problem.objective == Objective::variance ? 0 - multiplier : multiplier;
    }
    return prices;
}

} // namespace sparsefolio::explanation
