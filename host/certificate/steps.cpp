#include "host/certificate/steps.hpp"

namespace sparsefolio::certificate {

using namespace kernels;

std::vector<double> Steps::stated(std::vector<double> weights, double unit, double tilt) const {
    const model::Constraints& constraints = statement_->problem.constraints;
    // The kernels centre the means elsewhere than at the risk-free rate, which the budget makes up for.
    weights[budget_row] +=
        (weights[return_row] - tilt) * (statement_->risk_free / constraints.return_scale() - centre_);
    for (int r = 0; r < std::ssize(weights); ++r) { weights[r] *= unit / constraints.row_scale(r); }
    return weights;
}

void Steps::bound(const Multipliers& multipliers, bool is_leaf) {
    const model::Constraints& constraints = statement_->problem.constraints;
    const double unit = statement_->problem.variance_scale();
    std::vector<double> prices = stated(multipliers.rows, unit, multipliers.tilt);
    for (const double price : multipliers.counts) { prices.push_back(unit * price); }

    const auto add_fields = [&](JsonObject& step) {
        step.add("prices", prices);
        // Rounding must not leave a utility's tilt under one over its risk aversion.
        if (multipliers.tilt > 0) {
            step.add("tilt", multipliers.tilt * unit / constraints.return_scale() * (1 + tolerance::roundoff));
        }
        if (multipliers.risk == Multipliers::Risk::exposures) {
            step.add("exposures", Packed{multipliers.values, std::sqrt(unit)});
        } else if (multipliers.risk != Multipliers::Risk::none) {
            step.add(multipliers.risk == Multipliers::Risk::point ? "point" : "tangent", [&](JsonObject& own) {
                own.add("assets", multipliers.assets).add("values", Packed{multipliers.values});
            });
        }
        if (is_leaf) { step.add("leaf", true); }
    };
    // A small portfolio leaves a checker little room for rounding, unless it knows the return to be small too.
    if (is_leaf && multipliers.risk == Multipliers::Risk::tangent && multipliers.best_return > 0) {
        keep_return_to(multipliers.best_return / 2);
        append_line(text_, add_fields);
    }
    append_line(text_, add_fields);
}

void Steps::leaf() {
    append_line(text_, [](JsonObject& step) { step.add("leaf", true); });
}

void Steps::scan(const ScanPoint& point) {
    const double unit = statement_->problem.variance_scale();
    std::vector<std::vector<double>> squares;
    for (int r = 0; r < point.rows; ++r) {
        if (point.stiffness[r] == 0) { continue; }
        std::vector<double> weights(point.rows);
        weights[r] = 1;
        squares.push_back(stated(std::move(weights), std::sqrt(unit * point.stiffness[r])));
    }
    const std::vector<double> prices = stated({point.prices, point.prices + point.rows}, unit);
    const auto add_fields = [&](JsonObject& scan) {
        scan.add("count", statement_->row_of_count(moved_count))
            .add("placed", std::span(point.placed, point.count))
            .add("prices", Packed{prices})
            .add("squares", squares.size(), [&](int k) { return Packed{squares[k]}; })
            .add("ridge", unit * point.ridge);
    };
    append_line(text_, [&](JsonObject& step) { step.add("scan", add_fields); });
}

void Steps::split(std::span<const int> assets, std::span<const double> diagonal) {
    append_line(text_, [&](JsonObject& step) {
        step.add("diagonal", Packed{diagonal, statement_->problem.variance_scale()});
        if (!assets.empty()) { step.add("assets", assets); }
    });
}

void Steps::keep_states(int asset, StateSet states) {
    std::vector<int> listed;
    for (int state = 0; state < max_states; ++state) {
        if (has(states, static_cast<State>(state))) { listed.push_back(state); }
    }
    append_line(text_, [&](JsonObject& step) { step.add("asset", asset).add("states", listed); });
}

void Steps::keep_side(int asset, double cut, bool is_below) {
    append_line(text_, [&](JsonObject& step) { step.add("asset", asset).add(is_below ? "at_most" : "at_least", cut); });
}

void Steps::keep_count_to(int count, int most) {
    append_line(text_,
                [&](JsonObject& step) { step.add("row", statement_->row_of_count(count)).add("at_most", most); });
}

void Steps::keep_return_to(double most) {
    const double stated = most * statement_->problem.constraints.return_scale();
    append_line(text_, [&](JsonObject& step) { step.add("row", return_row).add("at_most", stated); });
}

} // namespace sparsefolio::certificate
