#include "host/study/outcome.hpp"

#include "host/model/ordering.hpp"
#include "host/study/out_of_sample.hpp"

namespace sparsefolio::study {

namespace {

using model::Portfolio;

std::vector<Holding> named(const Portfolio& portfolio, const model::MarketData& market) {
    std::vector<Holding> holdings;
    holdings.reserve(portfolio.size());
    for (int i = 0; i < portfolio.size(); ++i) {
        holdings.push_back({market.names[portfolio.assets[i]], portfolio.weights[i]});
    }
    return holdings;
}

void describe_portfolio(const model::Problem& problem, const search::Incumbent& incumbent, Result& result) {
    const model::Constraints& constraints = problem.constraints;
    const model::MarketData& market = constraints.market();
    const Portfolio weights = constraints.weights(incumbent.best());
    const Portfolio active = constraints.active(weights);
    result.weights = named(weights, market);
    result.found_by = name_of(incumbent.found_by());
    model::sort_by(result.weights, [](const Holding& holding) { return -holding.weight; });
    result.expected_return = problem.expected_return(weights);
    result.variance = incumbent.figures().variance == 0 ? 0 : market.covariance.variance(active);
    if (!market.has_risk) { result.variance = NAN; }
    if (!market.has_mean) { result.expected_return = NAN; }
    result.out_of_sample = score_out_of_sample(market, active);
    if (const model::Mandate& mandate = constraints.mandate(); mandate.has_holdings) {
        const Portfolio trades = constraints.trades(weights);
        result.trades = named(trades, market);
        model::sort_by(result.trades, [](const Holding& trade) { return -std::abs(trade.weight); });
        result.turnover = model::gross_size(trades);
        if (const std::optional<model::Ledger>& ledger = mandate.ledger) {
            const double costs =
                (model::total_of(model::feature::cost, mandate, weights) + model::total_impact(mandate, weights)) *
                mandate.horizon * ledger->worth();
            result.orders = ledger->orders(trades, costs, market);
            if (mandate.max_short == 0) { ledger->check_sales(trades, market); }
        }
    }
    if (constraints.view().soft_rows != nullptr) {
        result.penalties = incumbent.figures().penalties * constraints.return_scale();
    }
    result.value = problem.reported(incumbent.score());
    if (problem.objective == Objective::variance) { result.value = result.variance; }
    if (problem.objective == Objective::expected_return && result.value != 0) {
        result.value = result.expected_return - result.penalties.value_or(0);
    }
}

} // namespace

void settle_bound(Result& result) {
    const bool is_maximised = model::is_maximised(result.objective);
    if (result.has_portfolio()) {
        result.bound = is_maximised ? std::max(result.bound, result.value) : std::min(result.bound, result.value);
        result.gap = result.value == result.bound ? 0 : std::abs((result.value - result.bound) / result.value);
    }
    result.lower_bound = is_maximised ? NAN : (result.status == Status::infeasible ? 0 : result.bound);
}

Result describe(const model::Problem& problem, const search::Incumbent& incumbent, const search::Root* markowitz) {
    Result result{.status = incumbent.status(),
                  .local_searches = incumbent.local_searches(),
                  .seconds_to_best = incumbent.seconds_to_best(),
                  .objective = problem.objective,
                  .value = NAN,
                  .bound = incumbent.status() == Status::infeasible ? NAN : problem.reported(incumbent.lower_bound()),
                  .gap = NAN,
                  .trace = incumbent.trace()};
    if (incumbent.found()) { describe_portfolio(problem, incumbent, result); }
    settle_bound(result);
    if (markowitz != nullptr && markowitz->complete && problem.constraints.market().has_risk &&
        (!problem.constraints.view().is_curved() ||
         problem.least_variance().meets_rows(markowitz->stages.back().portfolio))) {
        const model::MarketData& market = problem.constraints.market();
        const Portfolio weights = problem.constraints.weights(markowitz->stages.back().portfolio);
        const Portfolio active = problem.constraints.active(weights);
        result.markowitz = {weights.size(), market.covariance.variance(active), score_out_of_sample(market, active)};
    }
    return result;
}

} // namespace sparsefolio::study
