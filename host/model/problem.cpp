#include "host/model/problem.hpp"

#include "host/model/wording.hpp"

namespace sparsefolio::model {

using namespace kernels;

Problem::Problem(const Constraints& limits, const Target& target)
    : constraints(limits), refutation(limits.census().contradiction) {
    validate(target);
    limit_return(target);
    limit_counts(target);
    stated_rows = rows;
    choose_goal(target);
}

void Problem::limit_return(const Target& target) {
    const double far = constraints.out_of_reach(return_row);
    rows.bounds[0] = {-far, far};
    if (const auto wanted = target.target_return ? target.target_return : target.min_return) {
        // No portfolio's return is beyond a quarter of `far`, so any target further out is as good as one at half.
        rows.centre = std::clamp(*wanted / target_periods(target) / constraints.return_scale(), -far / 2, far / 2);
        rows.bounds[0] = {0, target.target_return ? 0 : far};
    }
}

void Problem::limit_counts(const Target& target) {
    const Census& census = constraints.census();
    counts.most.off_home = std::min(census.most_assets.count, target.max_assets.value_or(no_count_limit));
    has_count_limit_ = counts.most.off_home < census.most_assets.count;
    least_minimised = census.fewest_assets.count;
    if (refutation.empty() && counts.most.off_home < census.fewest_assets.count) {
        refutation = census.fewest_assets.reason;
    }
}

void Problem::choose_goal(const Target& target) {
    if (target.max_variance || target.max_volatility) {
        const double cap = target.max_variance.value_or(squared(target.max_volatility.value_or(0)));
        goal.cap = std::clamp(cap / target_periods(target) / variance_scale(), 1e-200, 1e200);
    }
    if (minimises_count(target)) { minimised = Count::off_home; }
}

Problem Problem::least_variance() const {
    Problem plain = *this;
    plain.rows = stated_rows;
    plain.goal = {};
    plain.minimised = {};
    return plain;
}

bool Problem::is_convex() const {
    const ModelView model = constraints.view();
    for (int j = 0; j < model.assets; ++j) {
        const Interval range = model.states[j].move[first_range_state];
        const bool one_piece = has(model.allowed[j], first_range_state)
                                   ? range.lower == model.lower[j] && range.upper == model.upper[j]
                                   : model.lower[j] == model.upper[j];
        if (!one_piece) { return false; }
    }
    return !has_count_limit_ && !minimised;
}

double Problem::row_value(int row, const Portfolio& moves) const {
    const ModelView model = constraints.view();
    const KinkPrices bend = model.bend(row);
    double value = 0;
    for (int i = 0; i < moves.size(); ++i) {
        value +=
            bend.at(moves.weights[i], rows.coefficient(model, row, moves.assets[i]), model.landmark[moves.assets[i]]);
    }
    return value;
}

Figures Problem::figures(const Portfolio& moves) const {
    const ModelView model = constraints.view();
    const Covariance& covariance = constraints.market().covariance;
    Figures figures{.variance = model.home.variance + covariance.variance(moves) / variance_scale(),
                    .return_row = row_value(return_row, moves),
                    .gross_deviation = model.home.deviation + covariance.gross_deviation(moves),
                    .counts = model.home_counts};
    for (int i = 0; i < moves.size(); ++i) {
        const double z = moves.weights[i];
        const double mark = model.landmark[moves.assets[i]];
        figures.variance += model.gradient != nullptr ? 2 * z * model.gradient[moves.assets[i]] : 0;
        figures.counts =
            figures.counts + ticks(z == 0 ? home_state : (z == mark ? landmark_state : first_range_state), mark);
    }
    if (figures.variance <= tolerance::zero_variance * squared(figures.gross_deviation)) { figures.variance = 0; }
    figures.merit = goal.value(figures.variance, figures.return_row + goal.return_offset);
    return figures;
}

std::optional<Figures> Problem::check(const Portfolio& moves) const {
    const ModelView model = constraints.view();
    std::size_t forced = 0;
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        if (model.states[asset].state_at(moves.weights[i], model.allowed[asset]) == none) { return {}; }
        forced += has(model.allowed[asset], home_state) ? 0 : 1;
    }
    if (forced != constraints.forced().size()) { return {}; }
    for (int r = 0; r < model.rows; ++r) {
        const double value = row_value(r, moves);
        if (!(std::abs(rows.bounds_of(model, r).nearest(value) - value) <= tolerance::final_check)) { return {}; }
    }
    const Figures found = figures(moves);
    if (!counts.admit(found.counts, found.counts) || found.variance > goal.cap * (1 + tolerance::final_check)) {
        return {};
    }
    return found;
}

double Problem::reported(double score) const { return minimised ? score : score * variance_scale(); }

} // namespace sparsefolio::model
