#include "tests/support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sparsefolio::testing {

namespace {

Real dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), Real{0}); }

Vector minus(Vector a, const Vector& b) {
    std::ranges::transform(a, b, a.begin(), std::minus());
    return a;
}

Real gross(const Vector& x) {
    return std::accumulate(x.begin(), x.end(), Real{0}, [](Real total, Real value) { return total + std::abs(value); });
}

ReferenceRow scaled(ReferenceRow row, Real least_scale = 0) {
    Real scale = std::max<Real>(least_scale, 1e-300);
    for (const Real coefficient : row.coefficients) { scale = std::max(scale, std::abs(coefficient)); }
    for (Real& coefficient : row.coefficients) { coefficient /= scale; }
    return {row.coefficients, row.lower / scale, row.upper / scale, 0, 0, row.per_cost / scale, 0, row.penalty * scale};
}

Vector shares_in(const Group& group, const Reference& r) {
    std::vector<Holding> shares;
    shares.reserve(group.assets.size());
    for (std::size_t i = 0; i < group.assets.size(); ++i) {
        shares.push_back({group.assets[i], group.shares.empty() ? 1 : group.shares[i]});
    }
    return r.dense(shares);
}

void add_rows(Reference& r) {
    const std::size_t n = r.size();
    const Real total = std::accumulate(r.held.begin(), r.held.end(), Real{0});
    const Real whole = std::abs(total - 1) <= 5e-4 && std::abs(total - 1) > 1e-12 ? total : 1;
    const std::optional<Real> low = r.limits.budget ? r.limits.budget : r.limits.min_budget;
    const std::optional<Real> high = r.limits.budget ? r.limits.budget : r.limits.max_budget;
    r.rows = {{Vector(n, 1), low.value_or(std::min({whole, Real{1}, high.value_or(1)})),
               high.value_or(std::max({whole, Real{1}, low.value_or(1)}))}};
    if (r.limits.max_large_total) { r.rows.push_back({Vector(n), -HUGE_VALL, *r.limits.max_large_total, 0, 0, 0, 1}); }
    if (const auto wanted = r.target.target_return ? r.target.target_return : r.target.min_return) {
        const Real least = *wanted - r.base_return + dot(r.mean, r.benchmark);
        r.rows.push_back(scaled({r.mean, least, r.target.target_return ? least : HUGE_VALL, 0, 0, -1}, r.cost));
    }
    if (r.target.max_turnover) { r.rows.push_back({Vector(n), -HUGE_VALL, *r.target.max_turnover, 1}); }
    if (r.limits.max_short > 0) { r.rows.push_back({Vector(n, -1), -HUGE_VALL, 2 * r.limits.max_short, 0, 1}); }
    const auto add_sum = [&](const Vector& factors, Real lower, Real upper, const auto& limit) {
        const Real own = dot(factors, r.benchmark);
        (limit.penalty ? r.soft_rows : r.rows)
            .push_back(scaled({.coefficients = factors,
                               .lower = std::max(lower, own + limit.min_active.value_or(-INFINITY)),
                               .upper = std::min(upper, own + limit.max_active.value_or(INFINITY)),
                               .penalty = limit.penalty.value_or(0)}));
    };
    for (const Group& group : r.limits.groups) {
        const bool long_only = r.limits.max_short == 0;
        add_sum(shares_in(group, r), long_only && group.min <= 0 ? -HUGE_VALL : group.min,
                long_only && group.max >= r.rows[0].upper ? HUGE_VALL : group.max, group);
    }
    for (const Exposure& exposure : r.limits.exposures) {
        add_sum(r.dense(exposure.values), exposure.min.value_or(-INFINITY), exposure.max.value_or(INFINITY), exposure);
    }
}

} // namespace

Reference::Reference(const Market& market, const Target& request, const Limits& mandate)
    : target(request), limits(mandate),
      objective(request.objective.value_or(request.risk_aversion
                                               ? Objective::utility
                                               : (request.max_variance || request.max_volatility || request.risk_slack
                                                      ? Objective::assets
                                                      : Objective::variance))),
      names(market.names()), mean(market.mean().begin(), market.mean().end()), covariance(size()),
      held(dense(mandate.holdings)), benchmark(dense(mandate.benchmark_weights)), least(size(), mandate.min_weight),
      most(size(), mandate.max_weight), lower(size(), -HUGE_VALL), upper(size(), HUGE_VALL),
      buy_cost(size(), mandate.trade_cost), sell_cost(buy_cost), impact(size(), mandate.impact),
      borrow_cost(size(), mandate.borrow_cost), min_trade(size(), mandate.min_trade), required(size()),
      cap(request.max_variance.value_or(std::pow(request.max_volatility.value_or(INFINITY), 2))),
      hurdle(mandate.benchmark_weights.empty() ? request.risk_free.value_or(0) : 0) {
    for (std::size_t i = 0; i < size(); ++i) {
        for (std::size_t j = 0; j < size(); ++j) {
            covariance[i].push_back(market.covariance(static_cast<int>(i), static_cast<int>(j)));
        }
        Real most_under = limits.max_active_weight.value_or(INFINITY);
        Real most_over = most_under;
        if (const auto own = std::ranges::find(limits.asset_limits, names[i], &AssetLimit::asset);
            own != limits.asset_limits.end()) {
            least[i] = own->min_weight.value_or(limits.min_weight);
            most[i] = own->max_weight.value_or(limits.max_weight);
            required[i] = own->required;
            lower[i] = std::max<Real>(own->lower.value_or(-INFINITY), own->may_sell ? -HUGE_VALL : held[i]);
            upper[i] = std::min<Real>(own->upper.value_or(INFINITY), own->may_buy ? HUGE_VALL : held[i]);
            buy_cost[i] = own->buy_cost.value_or(limits.trade_cost);
            sell_cost[i] = own->sell_cost.value_or(limits.trade_cost);
            impact[i] = own->impact.value_or(limits.impact);
            borrow_cost[i] = own->borrow_cost.value_or(limits.borrow_cost);
            min_trade[i] = own->min_trade.value_or(limits.min_trade);
            lower[i] = std::max(lower[i], held[i] - own->max_trade.value_or(INFINITY));
            upper[i] = std::min(upper[i], held[i] + own->max_trade.value_or(INFINITY));
            most_under = own->min_active ? -*own->min_active : most_under;
            most_over = own->max_active.value_or(most_over);
        }
        lower[i] = std::max(lower[i], benchmark[i] - most_under);
        upper[i] = std::min(upper[i], benchmark[i] + most_over);
        cost = std::max({cost, buy_cost[i] /= limits.horizon, sell_cost[i] /= limits.horizon,
                         impact[i] /= limits.horizon, borrow_cost[i]});
        required[i] = required[i] || std::ranges::count(limits.require, names[i]) > 0;
        if (std::ranges::count(limits.exclude, names[i]) > 0) { most[i] = 0; }
    }
    const Real rate = target.risk_free.value_or(0);
    base_return = rate * (1 - std::accumulate(benchmark.begin(), benchmark.end(), Real{0}));
    for (Real& own : mean) { own -= rate; }
    add_rows(*this);
}

Vector Reference::dense(const std::vector<Holding>& holdings) const {
    Vector x(size());
    for (const auto& [asset, weight] : holdings) { x.at(std::ranges::find(names, asset) - names.begin()) = weight; }
    return x;
}

Real Reference::product(const Vector& a, const Vector& b) const {
    Real total = 0;
    for (std::size_t i = 0; i < size(); ++i) { total += a[i] == 0 ? 0 : a[i] * dot(covariance[i], b); }
    return total;
}

Real Reference::variance(const Vector& x) const {
    const Vector active = minus(x, benchmark);
    return std::max<Real>(product(active, active), 0);
}

Real Reference::gross_variance(const Vector& x) const {
    Real total = 0;
    for (std::size_t j = 0; j < size(); ++j) {
        total += (std::abs(x[j]) + 2 * std::abs(held[j]) + std::abs(benchmark[j])) * std::sqrt(covariance[j][j]);
    }
    return total * total;
}

Real Reference::expected_return(const Vector& x) const {
    return base_return + dot(mean, minus(x, benchmark)) - cost_of(x);
}

Real Reference::cost_of(const Vector& x) const {
    Real total = 0;
    for (std::size_t j = 0; j < size(); ++j) {
        const Real size = std::abs(x[j] - held[j]);
        total += (x[j] > held[j] ? buy_cost[j] : sell_cost[j]) * size - borrow_cost[j] * std::min<Real>(x[j], 0);
        total += impact[j] * size * (limits.impact_power == 2 ? size : std::sqrt(size));
    }
    return total;
}

Real Reference::penalties(const Vector& x) const {
    Real total = 0;
    for (const ReferenceRow& row : soft_rows) {
        const Real sum = dot(row.coefficients, x);
        total += row.penalty * std::max<Real>({row.lower - sum, sum - row.upper, 0});
    }
    return total;
}

Real Reference::row_value(const ReferenceRow& row, const Vector& x, Real tolerance) const {
    Real sum = dot(row.coefficients, x) + row.per_size * gross(x);
    sum += row.per_trade == 0 ? 0 : row.per_trade * gross(minus(x, held));
    sum += row.per_cost == 0 ? 0 : row.per_cost * cost_of(x);
    for (const Real weight : x) {
        sum += std::abs(weight) > limits.large_weight.value_or(INFINITY) + tolerance ? row.per_large * std::abs(weight)
                                                                                     : 0;
    }
    return sum;
}

int Reference::count(const Vector& x) const { return static_cast<int>(size() - std::ranges::count(x, 0)); }
int Reference::trades(const Vector& x) const { return count(minus(x, held)); }

Real Reference::value(const Vector& x) const {
    switch (objective) {
    case Objective::assets: return count(x);
    case Objective::variance: return variance(x);
    case Objective::trades: return trades(x);
    case Objective::expected_return: return expected_return(x) - penalties(x);
    case Objective::utility:
        return expected_return(x) - penalties(x) - target.risk_aversion.value_or(0) / 2 * variance(x);
    case Objective::sharpe: return (expected_return(x) - hurdle) / std::sqrt(variance(x));
    }
    return NAN;
}

bool Reference::allows(std::size_t asset, Real weight, Real tolerance) const {
    if (weight < lower[asset] - tolerance || weight > upper[asset] + tolerance) { return false; }
    const bool is_dust = held[asset] != 0 && std::abs(held[asset]) < 1e-9;
    const bool may_keep_dust = most[asset] > 0 && least[asset] == 0;
    if (is_dust && weight == (may_keep_dust ? held[asset] : 0)) { return !required[asset]; }
    if (is_dust && may_keep_dust && weight == 0 && (lower[asset] > 0 || upper[asset] < 0)) { return false; }
    if (weight != held[asset] && std::abs(weight - held[asset]) < min_trade[asset] - tolerance) { return false; }
    if (weight == 0) { return !required[asset]; }
    return (weight > 0 || limits.max_short > 0) && most[asset] > 0 && std::abs(weight) >= least[asset] - tolerance &&
           std::abs(weight) <= most[asset] + tolerance;
}

const char* Reference::broken(const Vector& x, Real tolerance) const {
    for (std::size_t j = 0; j < size(); ++j) {
        if (!allows(j, x[j], tolerance)) { return "a weight is not allowed"; }
    }
    for (const ReferenceRow& row : rows) {
        const Real value = row_value(row, x, tolerance);
        if (!(value >= row.lower - tolerance && value <= row.upper + tolerance)) {
            return "a row is out of its bounds";
        }
    }
    if (count(x) > target.max_assets.value_or(count(x)) || count(x) < target.min_assets.value_or(0)) {
        return "the count of assets is out of its bounds";
    }
    for (const Group& group : limits.groups) {
        if (!group.min_assets && !group.max_assets) { continue; }
        Vector members = shares_in(group, *this);
        std::ranges::transform(members, x, members.begin(), std::multiplies());
        if (count(members) < group.min_assets.value_or(0) || count(members) > group.max_assets.value_or(count(x))) {
            return "a group's count is out of its bounds";
        }
    }
    if (target.max_trades && trades(x) > *target.max_trades) { return "there are too many trades"; }
    return cap < HUGE_VALL && variance(x) > cap * (1 + tolerance) + 1e-5 * tolerance * gross_variance(x)
               ? "the variance is over the cap"
               : nullptr;
}

std::string fault_in(const Result& result, const Market& market, const Target& target, const Limits& limits) {
    constexpr double tolerance = 1e-9;
    const Reference reference(market, target, limits);
    const Vector x = reference.dense(result.weights);
    if (const char* broken = reference.broken(x, tolerance)) { return broken; }
    if (reference.count(x) != result.count()) { return "a weight of zero is listed"; }
    const Real variance = reference.variance(x);
    if (std::abs(variance - result.variance) > tolerance * variance + 2e-14 * reference.gross_variance(x)) {
        return "the variance is misreported";
    }
    if (std::abs(reference.expected_return(x) - result.expected_return) >
        1e-12 * (gross(reference.mean) + reference.cost + std::abs(reference.base_return))) {
        return "the return is misreported";
    }
    if (std::abs(reference.penalties(x) - result.penalties.value_or(0)) > 1e-12) {
        return "the penalties are misreported";
    }
    if (result.turnover.has_value() == limits.holdings.empty()) {
        return "there are holdings without a turnover, or the reverse";
    }
    const Vector trades = minus(x, reference.held);
    if (result.turnover &&
        (std::abs(*result.turnover - gross(trades)) > 1e-12 || reference.trades(x) != std::ssize(result.trades) ||
         gross(minus(reference.dense(result.trades), trades)) > 1e-12)) {
        return "the trades are misreported";
    }
    const bool near = result.value == result.bound || result.gap <= 1e-6;
    return result.status == Status::optimal && !near ? "it is called optimal with a gap" : "";
}

} // namespace sparsefolio::testing
