#include "host/model/constraints.hpp"

#include "host/model/positions.hpp"
#include "kernels/core/tolerance.hpp"

#include <numeric>

namespace sparsefolio::model {

using namespace kernels;

Constraints::Constraints(const MarketData& market, const Limits& limits, Layout layout)
    : market_(market), mandate_(market, limits), presolve_(presolve_mandate(market, mandate_)), layout_(layout),
      view_{.assets = market.assets(), .case_rows = involves_trading(layout) ? 2 : 1, .gross_move = mandate_.gross()},
      states_(market.assets()), allowed_(market.assets()), lower_(market.assets()), upper_(market.assets()),
      landmark_(market.assets()), column_size_(market.assets(), 1) {
    for (int j = 0; j < market.assets(); ++j) { add_states(j); }
    add_rows();
    measure_origin();
    point_view_at_arrays();
}

void Constraints::add_states(int asset) {
    const Positions positions(mandate_, asset);
    const double held = involves_trading(layout_) ? mandate_.assets[asset].held : 0;
    const double start = origin(asset);
    const bool about_zero = is_about_zero(layout_);
    StateSet& allowed = allowed_[asset];
    const auto allow = [&](State state, Interval move) {
        states_[asset][state] = move;
        allowed |= only(state);
    };
    if (positions.allows(start)) { allow(State::origin, {0, 0}); }

    // Where trades are not counted, a range that includes the holding can stand for it.
    const bool keeping_matters = layout_ == Layout::trades_about_zero || mandate_.min_trade > 0;
    const double mark = landmark_[asset] = about_zero ? held : -start;
    if (mark != 0 && (about_zero ? positions.may_be_kept() && keeping_matters : positions.may_be_zero())) {
        allow(State::landmark, {mark, mark});
    }
    // The rows already keep a weight within this, and a bound that is never met makes no degenerate pivot.
    const double reach = mandate_.budget.upper + mandate_.max_short;
    State state = State::first_range;
    for (const Interval range : positions.ranges()) {
        const double upper = range.upper >= reach && range.lower <= reach ? 2 * reach : range.upper;
        allow(state, {std::max(range.lower, -2 * reach) - start, upper - start});
        state = successor(state);
    }

    const Interval hull = allowed != 0 ? states_[asset].hull(allowed) : Interval{};
    lower_[asset] = hull.lower;
    upper_[asset] = hull.upper;
    const Interval first =
        has(allowed, State::first_range) ? states_[asset][State::first_range] : Interval{hull.lower, hull.lower};
    has_holes_ = has_holes_ || first.lower != hull.lower || first.upper != hull.upper;
    if (!has(allowed, State::origin)) { forced_.push_back(asset); }
    view_.used_states |= allowed;
    view_.origin_counts.off_landmark += mark != 0 ? 1 : 0;
    view_.gross_move += std::abs(start);
}

void Constraints::add_rows() {
    const int n = market_.assets();
    constexpr int own_rows = 4; // the budget, the return, the turnover and the shorts
    const int most_rows = own_rows + static_cast<int>(mandate_.sums.size());
    coefficients_ = {most_rows, n};
    if (layout_ != Layout::no_holdings || mandate_.max_short > 0) { kink_weights_ = {kink_count, most_rows}; }

    // An asset that cannot be held has no say in a row's scale. Nor has a wild series, with a bad tick, in the
    // return's.
    const auto scale_of = [&](const std::vector<double>& factors, double most_deviation) {
        const double* deviation = market_.covariance.view().deviation;
        double scale = 0;
        for (int j = 0; j < n; ++j) {
            if ((lower_[j] < 0 || upper_[j] > 0) && deviation[j] < most_deviation) {
                scale = std::max(scale, std::abs(factors[j]));
            }
        }
        return scale;
    };
    for (const double scale : {1.0, scale_of(market_.mean, infinity), scale_of(market_.mean, wild_deviation)}) {
        if (scale + mandate_.cost > 0) { return_scale_ = std::max(scale, mandate_.cost); }
    }

    add_row({.factors = std::vector<double>(n, 1), .bounds = mandate_.budget});
    add_row({.factors = market_.mean, .per_trade = -mandate_.cost, .scale = return_scale_});
    if (involves_trading(layout_)) { add_row({.factors = std::vector<double>(n), .per_trade = 1}); }
    if (mandate_.max_short > 0) {
        // sum |x| - sum x is twice the shorts.
        add_row({.factors = std::vector<double>(n, -1), .per_size = 1, .bounds = {-infinity, 2 * mandate_.max_short}});
    }
    for (const SumLimit& sum : mandate_.sums) {
        if (sum.bounds.lower == -infinity && sum.bounds.upper == infinity) { continue; }
        Row row{.factors = std::vector<double>(n), .bounds = sum.bounds};
        for (std::size_t i = 0; i < sum.assets.size(); ++i) { row.factors[sum.assets[i]] = sum.factors[i]; }
        const double scale = scale_of(row.factors, infinity);
        row.scale = scale > 0 ? scale : 1;
        add_row(row);
    }
}

/// The kernels' rows are zero at its origin, so the row's value there moves into its bounds.
void Constraints::add_row(const Row& row) {
    const int r = view_.rows++;
    double at_origin = 0;
    double largest = 1;
    for (int j = 0; j < market_.assets(); ++j) {
        at_origin += row.factors[j] * origin(j) + row.per_trade * std::abs(origin(j) - mandate_.assets[j].held) +
                     row.per_size * std::abs(origin(j));
        coefficients_[r][j] = lower_[j] < 0 || upper_[j] > 0 ? row.factors[j] / row.scale : 0;
        column_size_[j] = std::max(column_size_[j], std::abs(coefficients_[r][j]));
        largest = std::max(largest, std::abs(coefficients_[r][j]));
    }
    if (!kink_weights_.empty()) {
        const bool about_zero = is_about_zero(layout_);
        kink_weights_[about_zero ? landmark_kink : origin_kink][r] = row.per_trade / row.scale;
        kink_weights_[about_zero ? origin_kink : landmark_kink][r] = row.per_size / row.scale;
    }
    // No move changes the row by a quarter of this, so a bound there is never met.
    const double far = 4 * view_.gross_move * (largest + std::abs(row.per_trade) / row.scale);
    const auto scaled = [&](double bound) { return std::clamp((bound - at_origin) / row.scale, -far, far); };
    row_bounds_.push_back({std::min(scaled(row.bounds.lower), scaled(row.bounds.upper)), scaled(row.bounds.upper)});
}

void Constraints::measure_origin() {
    const Portfolio at_origin = weights({});
    origin_return_ = expected_return(at_origin);
    origin_cash_ = 1 - std::reduce(at_origin.weights.begin(), at_origin.weights.end());
    origin_turnover_ = gross_size(trades(at_origin));
    const Covariance& covariance = market_.covariance;
    if (const Portfolio offset = active(at_origin); !offset.empty()) {
        gradient_ = covariance.scaled_product(offset);
        view_.origin = {covariance.variance(offset) / covariance.scale(), covariance.gross_deviation(offset)};
    }
    double top = 0;
    for (int j = 0; j < market_.assets(); ++j) {
        if (lower_[j] < 0 || upper_[j] > 0) { top = std::max(top, covariance.view().deviation[j]); }
    }
    largest_variance_ = 2 * squared(view_.origin.deviation + view_.gross_move * (top > 0 ? top : 1));
}

void Constraints::point_view_at_arrays() {
    view_.covariance = market_.covariance.view();
    view_.gradient = gradient_.empty() ? nullptr : gradient_.data();
    view_.coefficients = coefficients_.view();
    view_.column_size = column_size_.data();
    view_.row_bounds = row_bounds_.data();
    view_.kink_weights = kink_weights_.view();
    view_.states = states_.data();
    view_.allowed = allowed_.data();
    view_.lower = lower_.data();
    view_.upper = upper_.data();
    view_.landmark = landmark_.data();
}

ModelView Constraints::view(const CovarianceView& covariance) const {
    ModelView view = view_;
    view.covariance = covariance;
    return view;
}

Portfolio Constraints::weights(const Portfolio& moves) const {
    if (is_about_zero(layout_)) { return moves; }
    Portfolio negated = moves;
    for (double& weight : negated.weights) { weight = -weight; }
    Portfolio weights = less(negated, origin_weight());
    for (double& weight : weights.weights) { weight = -weight; }
    return weights;
}

Portfolio Constraints::less(const Portfolio& weights, double AssetTerms::* subtracted) const {
    std::vector<double> dense(market_.assets());
    for (int i = 0; i < weights.size(); ++i) { dense[weights.assets[i]] = weights.weights[i]; }
    Portfolio difference;
    for (int j = 0; j < market_.assets(); ++j) {
        if (dense[j] == mandate_.assets[j].*subtracted) { continue; }
        difference.assets.push_back(j);
        difference.weights.push_back(dense[j] - mandate_.assets[j].*subtracted);
    }
    return difference;
}

Portfolio Constraints::trades(const Portfolio& weights) const { return less(weights, &AssetTerms::held); }

Portfolio Constraints::active(const Portfolio& weights) const {
    return mandate_.has_benchmark ? less(weights, &AssetTerms::benchmark) : weights;
}

double Constraints::expected_return(const Portfolio& weights) const {
    const double cost = mandate_.cost > 0 ? mandate_.cost * gross_size(trades(weights)) : 0;
    return market_.expected_return(active(weights)) - cost;
}

} // namespace sparsefolio::model
