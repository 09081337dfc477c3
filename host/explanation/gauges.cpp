#include "host/explanation/gauges.hpp"

#include "kernels/core/tolerance.hpp"

#include <unordered_map>

namespace sparsefolio::explanation {

namespace {

using kernels::infinity;

Gauge gauge_of(const model::Row& row, const model::Mandate& mandate, std::span<const double> weights) {
    const double unit = row.is_money && mandate.ledger ? mandate.ledger->worth() : 1;
    Gauge gauge{.name = row.keyword,
                .bounds = {unit * row.bounds.lower, unit * row.bounds.upper},
                .rise = [row, unit, &mandate](const Change& change) {
                    return unit *
                           (row.part(mandate, change.asset, change.to) - row.part(mandate, change.asset, change.from));
                }};
    for (int j = 0; j < std::ssize(weights); ++j) { gauge.value += unit * row.part(mandate, j, weights[j]); }
    return gauge;
}

/// Of the assets for which `counts(asset, weight)` holds.
Gauge count_gauge(std::string name, Interval bounds, std::span<const double> weights,
                  const std::function<bool(int, double)>& counts) {
    Gauge gauge{.name = std::move(name), .bounds = bounds, .is_count = true};
    for (int j = 0; j < std::ssize(weights); ++j) { gauge.value += counts(j, weights[j]) ? 1 : 0; }
    gauge.rise = [counts](const Change& change) {
        return (counts(change.asset, change.to) ? 1.0 : 0.0) - (counts(change.asset, change.from) ? 1.0 : 0.0);
    };
    return gauge;
}

Gauge variance_gauge(const model::Constraints& constraints, const Portfolio& weights) {
    const model::Covariance& covariance = constraints.market().covariance;
    const Portfolio active = constraints.active(weights);
    return {.value = covariance.variance(active),
            .rise = [&covariance,
                     product = covariance.scaled_product(active, covariance.exposure(active))](const Change& change) {
                const double move = change.to - change.from;
                const double deviation = covariance.view().deviation[change.asset];
                return covariance.scale() * move * (2 * product[change.asset] + move * deviation * deviation);
            }};
}

/// The same quantity in other units.
Gauge restated(const Gauge& gauge, const char* name, Interval bounds, const std::function<double(double)>& convert) {
    return {name, convert(gauge.value), bounds, [gauge, convert](const Change& change) {
                return convert(gauge.value + gauge.rise(change)) - convert(gauge.value);
            }};
}

void add_targets(const Target& target, Gauges& gauges) {
    const auto yearly = [periods = model::target_periods(target)](double value) { return periods * value; };
    const auto volatility = [yearly](double variance) { return std::sqrt(std::max(yearly(variance), 0.0)); };
    std::vector<Gauge>& limits = gauges.limits;
    if (const std::optional<double> wanted = target.target_return) {
        limits.push_back(restated(gauges.net_return, "target_return", {*wanted, *wanted}, yearly));
    }
    if (target.min_return) {
        limits.push_back(restated(gauges.net_return, "min_return", {*target.min_return, infinity}, yearly));
    }
    if (target.max_variance) {
        limits.push_back(restated(gauges.variance, "max_variance", {-infinity, *target.max_variance}, yearly));
    }
    if (target.max_volatility) {
        limits.push_back(restated(gauges.variance, "max_volatility", {-infinity, *target.max_volatility}, volatility));
    }
}

void add_counts(const Target& target, const model::Mandate& mandate, Gauges& gauges) {
    const auto add = [&](const char* name, Interval bounds, const std::function<bool(int, double)>& counts) {
        gauges.limits.push_back(count_gauge(name, bounds, gauges.weights, counts));
    };
    const auto is_held = [](int /*asset*/, double weight) { return weight != 0; };
    if (target.min_assets) { add("min_assets", {1.0 * *target.min_assets, infinity}, is_held); }
    if (target.max_assets) { add("max_assets", {-infinity, 1.0 * *target.max_assets}, is_held); }
    if (target.max_trades) {
        add("max_trades", {-infinity, 1.0 * *target.max_trades},
            [&mandate](int asset, double weight) { return weight != mandate.assets[asset].held; });
    }
}

void add_sum(const model::SumLimit& sum, Gauges& gauges) {
    if (sum.limits_weight()) { gauges.limits.push_back(explanation::gauge_of(sum, gauges.weights)); }
    if (!sum.limits_count()) { return; }
    const Interval bounds{sum.held.least > 0 ? sum.held.least : -infinity,
                          sum.held.most < std::ssize(sum.assets) ? sum.held.most : infinity};
    gauges.limits.push_back(count_gauge(
        sum.label + (sum.limits_weight() ? " (assets)" : ""), bounds, gauges.weights,
        [&sum](int asset, double weight) { return weight != 0 && std::ranges::binary_search(sum.assets, asset); }));
}

} // namespace

double Gauge::reach(std::span<const Change> changes) const {
    if (is_count) { return 0; }
    double most = 10 * kernels::tolerance::final_check * std::abs(value) + kernels::tolerance::dust;
    for (const Change& change : changes) { most = std::max(most, std::abs(rise(change))); }
    return most;
}

Gauge gauge_of(const model::SumLimit& sum, std::span<const double> weights) {
    Gauge gauge{.name = sum.label, .bounds = sum.bounds, .penalty = sum.penalty};
    std::unordered_map<int, double> factors;
    for (std::size_t i = 0; i < sum.assets.size(); ++i) {
        factors.emplace(sum.assets[i], sum.factors[i]);
        gauge.value += sum.factors[i] * weights[sum.assets[i]];
    }
    gauge.rise = [factors = std::move(factors)](const Change& change) {
        const auto own = factors.find(change.asset);
        return own != factors.end() ? own->second * (change.to - change.from) : 0;
    };
    return gauge;
}

std::vector<Change> single_lots(const model::Mandate& mandate, std::span<const double> weights) {
    std::vector<Change> changes;
    for (int j = 0; j < std::ssize(weights) && mandate.has_steps; ++j) {
        if (weights[j] == mandate.assets[j].held) { continue; }
        for (const double lot : {-mandate.assets[j].step, mandate.assets[j].step}) {
            changes.push_back({j, weights[j], weights[j] + lot});
        }
    }
    return changes;
}

Gauges::Gauges(const model::Problem& problem, const Target& target, std::span<const model::SumLimit> spare,
               const Portfolio& portfolio)
    : weights(model::by_asset(portfolio, problem.assets())), variance(variance_gauge(problem.constraints, portfolio)) {
    const model::Mandate& mandate = problem.constraints.mandate();
    const model::Layout layout = problem.constraints.layout();
    std::vector<model::Row> rows = model::rows_of(problem.constraints.market(), mandate, layout);

    model::Row& earned = rows[kernels::return_row];
    for (double& mean : earned.factors) { mean -= target.risk_free.value_or(0) / model::target_periods(target); }
    net_return = gauge_of(earned, mandate, weights);
    net_return.value = problem.expected_return(portfolio);
    add_targets(target, *this);
    add_counts(target, mandate, *this);

    if (layout.involves_trading) { rows[model::turnover_row].bounds.upper = target.max_turnover.value_or(infinity); }
    if (!mandate.budget.is_point()) { // each end has its own keyword
        model::Row most = rows.front();
        rows.front().keyword = "min_budget";
        most.keyword = "max_budget";
        rows.front().bounds.upper = infinity;
        most.bounds.lower = -infinity;
        rows.insert(rows.begin() + 1, std::move(most));
    }
    for (const model::Row& row : rows) {
        if (row.bounds != Interval{-infinity, infinity}) { limits.push_back(gauge_of(row, mandate, weights)); }
    }
    for (const model::SumLimit& sum : mandate.sums) { add_sum(sum, *this); }
    for (const model::SumLimit& sum : spare) { add_sum(sum, *this); }
}

} // namespace sparsefolio::explanation
