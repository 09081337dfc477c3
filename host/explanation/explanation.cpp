#include "host/explanation/explanation.hpp"

#include "host/explanation/shadow_prices.hpp"
#include "host/model/ordering.hpp"
#include "host/model/positions.hpp"

#include <numeric>
#include <utility>

namespace sparsefolio::explanation {

namespace {

/// With e the exposures and S the factors' covariance, factor f has  e_f (S e)_f.
std::vector<double> parts_of_factors(const model::MarketData& market, const Portfolio& active) {
    if (!market.stated_factors) {
        std::vector<double> parts = market.covariance.exposure(active);
        for (double& part : parts) { part *= part * market.covariance.scale(); }
        return parts;
    }
    const FactorModel& model = *market.stated_factors;
    const auto k = static_cast<std::size_t>(model.factors);
    std::vector<double> exposures(k);
    for (int i = 0; i < active.size(); ++i) {
        for (std::size_t f = 0; f < k; ++f) {
            exposures[f] += active.weights[i] * model.loadings[active.assets[i] * k + f];
        }
    }
    std::vector<double> parts(k);
    for (std::size_t f = 0; f < k; ++f) {
        parts[f] = exposures[f] *
                   std::transform_reduce(exposures.begin(), exposures.end(), &model.factor_covariance[f * k], 0.0);
    }
    return parts;
}

std::vector<RiskPart> risk_by_factor(const model::MarketData& market, const Portfolio& active) {
    double rest = market.covariance.variance(active);
    if (!market.stated_factors && !market.has_principal_factors) { return {{"total", rest}}; }
    const bool has_names = market.stated_factors && !market.stated_factors->names.empty();
    std::vector<RiskPart> parts;
    for (const double part : parts_of_factors(market, active)) {
        const std::size_t f = parts.size();
        parts.push_back({has_names ? market.stated_factors->names[f] : "factor " + std::to_string(f + 1), part});
        rest -= part;
    }
    parts.push_back({"specific", rest});
    return parts;
}

/// Asset j has  x_j (Q x)_j.
std::vector<RiskPart> risk_by_asset(const model::MarketData& market, const Portfolio& active) {
    const model::Covariance& covariance = market.covariance;
    const std::vector<double> product = covariance.scaled_product(active, covariance.exposure(active));
    std::vector<RiskPart> parts;
    for (int i = 0; i < active.size(); ++i) {
        const int asset = active.assets[i];
        parts.push_back({market.names[asset], covariance.scale() * active.weights[i] * product[asset]});
    }
    model::sort_by(parts, [](const RiskPart& part) { return -part.variance; });
    return parts;
}

Reason reason_for(const Change& undoing, const model::Problem& problem, const Gauges& gauges) {
    const model::Mandate& mandate = problem.constraints.mandate();
    const model::AssetTerms& terms = mandate.assets[undoing.asset];
    const double x = undoing.from;
    const double costs = model::feature::cost(mandate, terms, x).at(x) + mandate.impact_at(terms, x);
    const double tax = model::feature::tax(mandate, terms, x).at(x);
    const double unit = mandate.horizon * (mandate.ledger ? mandate.ledger->worth() : 1);
    const bool has_risk = problem.constraints.market().has_risk;
    Reason reason{.asset = problem.constraints.market().names[undoing.asset],
                  .trade = undoing.from - undoing.to,
                  .expected_return = gauges.net_return.rise(undoing) - costs - tax,
                  .variance = has_risk ? gauges.variance.rise(undoing) : NAN,
                  .costs = 0 - unit * costs,
                  .tax = 0 - unit * tax};
    for (const Gauge& gauge : gauges.limits) {
        const auto excess = [&](double value) { return std::abs(gauge.bounds.nearest(value) - value); };
        if (excess(gauge.value + gauge.rise(undoing)) > excess(gauge.value) + gauge.reach({})) {
            reason.breaks.push_back(gauge.name);
        }
    }
    if (!model::Positions(mandate, undoing.asset).may_be_kept()) { reason.breaks.emplace_back("its own limits"); }
    return reason;
}

} // namespace

Explanation explain(const search::Context& context, const model::Problem& problem, Target target,
                    const Portfolio& weights, std::span<const model::SumLimit> spare) {
    const model::Constraints& constraints = problem.constraints;
    if (std::exchange(target.risk_slack, {})) {
        target.max_variance = problem.goal.cap * problem.variance_scale() * model::target_periods(target);
    }
    const Gauges gauges(problem, target, spare, weights);
    const std::vector<double> prices = model::is_count(problem.objective)
                                           ? std::vector<double>(gauges.limits.size(), NAN)
                                           : shadow_prices(context, problem, target, spare, weights);
    const std::vector<Change> least_changes =
        constraints.mandate().has_steps ? single_lots(constraints.mandate(), gauges.weights)
                                        : nudges(sides_of(constraints, gauges.weights), gauges.weights, near_a_bound);
    Explanation explanation;
    for (const Gauge& gauge : gauges.limits) {
        const double price = gauge.is_count ? NAN : prices[explanation.limits.size()];
        explanation.limits.push_back({gauge.name, gauge.value, gauge.bounds.lower, gauge.bounds.upper,
                                      gauge.binds(gauge.reach(least_changes)) || std::abs(price) > 0, price});
    }
    if (constraints.market().has_risk) {
        const Portfolio active = constraints.active(weights);
        explanation.risk_by_factor = risk_by_factor(constraints.market(), active);
        explanation.risk_by_asset = risk_by_asset(constraints.market(), active);
    }
    const Portfolio trades = constraints.trades(weights);
    for (const int asset : trades.assets) {
        const Change undoing{asset, gauges.weights[asset], constraints.mandate().assets[asset].held};
        explanation.reasons.push_back(reason_for(undoing, problem, gauges));
    }
    model::sort_by(explanation.reasons, [](const Reason& reason) { return -std::abs(reason.trade); });
    return explanation;
}

} // namespace sparsefolio::explanation
