#include "host/certificate/steps.hpp"

namespace sparsefolio::certificate {

using namespace kernels;

void Steps::bound(const Multipliers& multipliers, bool is_leaf) {
    const model::Constraints& constraints = statement_->problem.constraints;
    const double unit = statement_->problem.variance_scale();
    std::vector<double> prices = multipliers.rows;
    // The kernels centre the means elsewhere than at the risk-free rate, which the budget makes up for.
    prices[budget_row] +=
        (prices[return_row] - multipliers.tilt) * (statement_->risk_free / constraints.return_scale() - centre_);
    for (int r = 0; r < std::ssize(prices); ++r) { prices[r] *= unit / constraints.row_scale(r); }
    for (const double price : multipliers.counts) { prices.push_back(unit * price); }

    JsonObject step;
    step.add("prices", prices);
    // Rounding must not leave a utility's tilt under one over its risk aversion.
    if (multipliers.tilt > 0) {
        step.add("tilt", multipliers.tilt * unit / constraints.return_scale() * (1 + tolerance::roundoff));
    }
    if (multipliers.risk == Multipliers::Risk::exposures) {
        step.add("exposures", multipliers.values.size(),
                 [&](int i) { return multipliers.values[i] * std::sqrt(unit); });
    } else if (multipliers.risk != Multipliers::Risk::none) {
        step.add(multipliers.risk == Multipliers::Risk::point ? "point" : "tangent",
                 JsonObject().add("assets", multipliers.assets).add("values", multipliers.values).json());
    }
    if (is_leaf) { step.add("leaf", true); }
    // A small portfolio leaves a checker little room for rounding, unless it knows the return to be small too.
    if (is_leaf && multipliers.risk == Multipliers::Risk::tangent && multipliers.best_return > 0) {
        keep_return_to(multipliers.best_return / 2);
        add(step);
    }
    add(step);
}

void Steps::split(std::span<const int> assets, std::span<const double> diagonal) {
    JsonObject step;
    step.add("diagonal", diagonal.size(), [&](int i) { return diagonal[i] * statement_->problem.variance_scale(); });
    add(assets.empty() ? step : step.add("assets", assets));
}

void Steps::keep_states(int asset, StateSet states) {
    std::vector<int> listed;
    for (int state = 0; state < max_states; ++state) {
        if (has(states, static_cast<State>(state))) { listed.push_back(state); }
    }
    add(JsonObject().add("asset", asset).add("states", listed));
}

void Steps::keep_side(int asset, double cut, bool is_below) {
    add(JsonObject().add("asset", asset).add(is_below ? "at_most" : "at_least", cut));
}

void Steps::keep_count_to(int count, int most) {
    add(JsonObject().add("row", statement_->row_of_count(count)).add("at_most", most));
}

void Steps::keep_return_to(double most) {
    add(JsonObject().add("row", return_row).add("at_most", most * statement_->problem.constraints.return_scale()));
}

} // namespace sparsefolio::certificate
