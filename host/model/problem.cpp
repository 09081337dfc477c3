#include "host/model/problem.hpp"

#include "host/model/wording.hpp"
#include "kernels/core/envelope.hpp"
#include "sparsefolio/error.hpp"

#include <numeric>
#include <set>
#include <utility>

namespace sparsefolio::model {

using namespace kernels;

namespace {

/// The Sharpe ratio is sought among portfolios that beat the risk-free rate by this share of the largest mean.
/// Its bound loses rounding over this figure, which must stay inside the gap of a proof.
constexpr double least_excess_return = 1e-5;

/// V(0) + 2 g'z + z'Qz loses the digits that a cap is held to once it is below this share of its terms.
constexpr double cancelling_share = 1e-5;

} // namespace

Problem::Problem(const Constraints& limits, const Target& target)
    : constraints(limits), objective(objective_of(target)), refutation(limits.presolve().contradiction),
      periods_(target_periods(target)), risk_free_(target.risk_free.value_or(0) / periods_) {
    limit_return(target);
    limit_turnover(target);
    limit_counts(target);
    stated_rows = rows;
    choose_goal(target);
}

void Problem::refute(const std::string& reason) {
    if (refutation.empty()) { refutation = reason; }
}

void Problem::limit_return(const Target& target) {
    const Interval budget = constraints.view().row_bounds[budget_row];
    const bool is_fixed = budget.lower == budget.upper;
    const double cash_rate = risk_free_ / constraints.return_scale();
    const double far = constraints.out_of_reach(return_row) * (1 + (is_fixed ? 0 : std::abs(cash_rate)));
    // A move earns its mean less the rate on the cash that pays for it. With a fixed budget that part is a constant.
    rows.centre = is_fixed ? 0 : cash_rate;
    rows.returns = {-far, far};
    return_offset_ = constraints.origin_return() / constraints.return_scale() +
                     cash_rate * (constraints.origin_cash() - (is_fixed ? budget.lower : 0));
    const std::optional<double> wanted = target.target_return ? target.target_return : target.min_return;
    if (!wanted) { return; }
    // No move changes the return by a quarter of `far`, so any target further out is as good as one at half.
    double rise =
        std::clamp(*wanted / target_periods(target) / constraints.return_scale() - return_offset_, -far / 2, far / 2);
    if (is_fixed && budget.lower == 1) {
        rows.centre = std::exchange(rise, 0);
        return_offset_ += rows.centre;
    }
    rows.returns = {rise, target.target_return ? rise : far};
}

double Problem::expected_return(const Portfolio& weights) const {
    const double cash = 1 - std::reduce(weights.weights.begin(), weights.weights.end());
    return constraints.expected_return(weights) + risk_free_ * cash;
}

void Problem::limit_turnover(const Target& target) {
    if (!constraints.layout().involves_trading) { return; }
    const double far = constraints.out_of_reach(turnover_row);
    rows.turnover = {-far, std::min(far, target.max_turnover.value_or(infinity) - constraints.origin_turnover())};
}

void Problem::limit_counts(const Target& target) {
    const Presolve& presolve = constraints.presolve();
    const int assets = constraints.assets_count();
    const int trades = constraints.trades_count();
    const int most = target.max_assets.value_or(no_count_limit);
    const int least = target.min_assets.value_or(0);
    if (least > 0 && !presolve.lacks_minimum.empty()) {
        throw InputError("`min_assets` needs `min_weight`, or any dust would count as a holding; '" +
                         presolve.lacks_minimum + "' has none");
    }
    counts.moved.most = assets == moved_count ? presolve.most_assets.count : constraints.market().assets();
    counts[trades].most = std::min(counts[trades].most, target.max_trades.value_or(no_count_limit));
    counts[assets] = {least, std::min(counts[assets].most, most)};
    has_count_limit_ = most < presolve.most_assets.count || least > 0 || target.max_trades ||
                       constraints.view().counts > second_count + 1;

    if (most < least) {
        refute("at least " + std::to_string(least) + " assets are more than at most " + std::to_string(most));
    }
    if (most < presolve.fewest_assets.count) { refute(presolve.fewest_assets.reason); }
    if (least > presolve.most_assets.count) { refute(presolve.most_assets.reason); }
    if (target.max_trades.value_or(no_count_limit) < presolve.fewest_trades.count) {
        refute(presolve.fewest_trades.reason);
    }
    const int held = constraints.view().favourites;
    if (const int needed = std::max(held - most, least - held); target.max_trades.value_or(no_count_limit) < needed) {
        refute("going from " + counted(held, "asset") + " to " +
               std::to_string(std::clamp(held, std::min(least, most), most)) + " takes " + counted(needed, "trade"));
    }

    if (objective == Objective::assets) {
        minimised = assets;
        least_minimised = std::max(least, presolve.fewest_assets.count);
    } else if (objective == Objective::trades) {
        minimised = trades;
        least_minimised = presolve.fewest_trades.count;
    }
}

void Problem::choose_goal(const Target& target) {
    const double periods = target_periods(target);
    if (target.max_variance || target.max_volatility) {
        cap_variance(target.max_variance.value_or(squared(target.max_volatility.value_or(0))) / periods /
                     variance_scale());
    }
    if (!is_maximised(objective)) { return; }
    cap_variance(constraints.largest_variance());
    goal.return_offset = return_offset_;
    if (objective == Objective::utility) {
        goal.merit = Merit::utility;
        goal.tilt = constraints.return_scale() / variance_scale() / target.risk_aversion.value_or(1);
    } else if (objective == Objective::expected_return) {
        goal.merit = Merit::expected_return;
    } else {
        goal.merit = Merit::sharpe;
        goal.least_return = least_excess_return;
        if (!constraints.is_relative()) { goal.return_offset -= risk_free_ / constraints.return_scale(); }
        Interval& bounds = rows.returns;
        has_no_candidate = least_excess_return - goal.return_offset > bounds.upper;
        bounds.lower = bounds.nearest(least_excess_return - goal.return_offset);
    }
}

void Problem::cap_variance(double cap) {
    constexpr double least_cap = 1e-200; // the search divides by it
    goal.cap = std::min(goal.cap, std::max(cap, least_cap));
    const double rounding = tolerance::roundoff * squared(constraints.view().origin.deviation);
    goal.cap_margin = std::clamp(rounding - tolerance::cap_met * goal.cap, 0.0, goal.cap / 2);
}

Layout Problem::accurate_layout() const {
    constexpr int most_away = 1000; // assets that the other layout may add to the QP
    const ModelView& model = constraints.view();
    const Layout own = constraints.layout();
    const double least_accurate = cancelling_share * squared(model.origin.deviation);
    if (constraints.mandate().has_benchmark) {
        const bool ends_near_it =
            goal.cap < least_accurate || objective == Objective::sharpe || objective == Objective::variance;
        const auto members = std::ranges::count_if(constraints.mandate().assets,
                                                   [](const AssetTerms& terms) { return terms.benchmark != 0; });
        return is_convex() && !own.involves_trading && ends_near_it &&
                       (members <= most_away || covariance().is_factor_model())
                   ? Layout{.origin = Origin::benchmark, .borrow_periods = own.borrow_periods}
                   : own;
    }
    if (own.origin != Origin::holdings || constraints.is_relative() || minimised || counts.moved.most == 0 ||
        model.favourites > most_away || constraints.mandate().has_steps) {
        return own;
    }
    const bool counts_trades = counts.moved.most < model.assets;
    const double calmest =
        counts_trades ? infinity
                      : *std::min_element(model.covariance.deviation, model.covariance.deviation + model.assets);
    return std::min(goal.cap, squared(calmest)) < least_accurate ? Layout{.origin = Origin::zero,
                                                                          .involves_trading = true,
                                                                          .has_second_count = counts_trades,
                                                                          .borrow_periods = own.borrow_periods}
                                                                 : own;
}

Problem Problem::least_variance() const {
    Problem plain = *this;
    plain.rows = stated_rows;
    plain.objective = Objective::variance;
    plain.goal = {};
    plain.minimised = {};
    plain.has_no_candidate = false;
    return plain;
}

Problem Problem::least_variance_of_candidates() const {
    Problem plain = least_variance();
    plain.stated_rows = plain.rows = rows;
    plain.has_no_candidate = has_no_candidate;
    if (has_cap()) { plain.cap_variance(goal.cap); }
    return plain;
}

Problem Problem::utility_at(double tilt) const {
    Problem utility = least_variance();
    const double far = constraints.out_of_reach(return_row);
    utility.stated_rows.returns = utility.rows.returns = {-far, far};
    utility.objective = Objective::utility;
    utility.goal = {.merit = Merit::utility, .tilt = tilt, .return_offset = return_offset_};
    utility.cap_variance(constraints.largest_variance());
    return utility;
}

bool Problem::is_convex() const { return !has_count_limit_ && !minimised && !constraints.has_holes(); }

bool Problem::is_rugged() const {
    const ModelView& model = constraints.view();
    return model.rows > return_row + 1 || model.gradient != nullptr || goal.merit != Merit::variance ||
           counts.moved.least > 0 || model.counts > 1;
}

std::vector<double> Problem::row_values(const Portfolio& moves) const {
    const ModelView& model = constraints.view();
    std::vector<double> values(model.rows);
    for (int r = 0; r < model.rows; ++r) {
        for (int i = 0; i < moves.size(); ++i) {
            values[r] += rows.coefficient(model, r, moves.assets[i]) * moves.weights[i];
        }
    }
    for (int i = 0; i < moves.size() && model.bends > 0; ++i) {
        const int asset = moves.assets[i];
        const double z = moves.weights[i];
        // A relaxation's move may lie in a gap.
        const Piece* piece = model.pieces_of(asset).piece_at(z, model.allowed[asset]);
        const Domain whole{model.allowed[asset], {model.lower[asset], model.upper[asset]}};
        const double curve = model.is_curved() ? model.curve_of(asset).at(z) : 0;
        for (int b = 0; b < model.bends; ++b) {
            const Line line =
                piece != nullptr ? model.line(*piece, b) : Envelope(model, asset, whole, b).edge_at(z, true).line;
            values[model.bent_rows[b].row] += line.at(z) + model.bent_rows[b].curve * curve;
        }
    }
    return values;
}

std::vector<int> Problem::counts_of(const Portfolio& moves) const {
    const ModelView& model = constraints.view();
    std::vector<int> values(model.origin_counts, model.origin_counts + model.counts);
    for (int i = 0; i < moves.size(); ++i) {
        const State state = model.pieces_of(moves.assets[i]).state_at(moves.weights[i], all_states);
        for (int c = 0; c < model.counts; ++c) { values[c] += model.gain(c, moves.assets[i], State::origin, state); }
    }
    return values;
}

int Problem::excess(const std::vector<int>& values, const CountLimits& limits) const {
    int total = 0;
    for (int c = 0; c < std::ssize(values); ++c) { total += limits.excess(constraints.view(), c, values[c]); }
    return total;
}

int Problem::moves_to_repair(const Portfolio& moves, CountLimits limits) const {
    limits.moved.most = no_count_limit;
    return excess(counts_of(moves), limits) / 2;
}

Figures Problem::figures(const Portfolio& moves) const { return figures(moves, row_values(moves), counts_of(moves)); }

Figures Problem::figures(const Portfolio& moves, std::span<const double> values, std::vector<int> own_counts) const {
    const ModelView& model = constraints.view();
    const Covariance& covariance = constraints.market().covariance;
    Figures figures{.variance = model.origin.variance + covariance.variance(moves) / variance_scale(),
                    .return_row = values[return_row],
                    .gross_deviation = model.origin.deviation + covariance.gross_deviation(moves),
                    .counts = std::move(own_counts)};
    for (int i = 0; i < moves.size() && model.gradient != nullptr; ++i) {
        figures.variance += 2 * moves.weights[i] * model.gradient[moves.assets[i]];
    }
    double terms = squared(figures.gross_deviation);
    figures.capped_variance = figures.variance;
    if (model.gradient != nullptr && figures.variance < cancelling_share * terms) {
        const Portfolio active = constraints.active(constraints.weights(moves));
        figures.capped_variance = figures.variance = covariance.variance(active) / variance_scale();
        terms = squared(covariance.gross_deviation(active));
    }
    if (figures.capped_variance <= tolerance::zero_variance * terms) { figures.capped_variance = 0; }
    if (figures.variance <= tolerance::zero_variance * squared(figures.gross_deviation)) { figures.variance = 0; }
    for (int r = 0; r < model.rows; ++r) {
        figures.penalties += model.soft(r).penalty > 0 ? model.soft(r).cost_at(values[r]) : 0;
    }
    figures.merit = goal.value(figures.variance, figures.return_row + goal.return_offset - figures.penalties);
    return figures;
}

double Problem::tolerance_for(const Portfolio& moves) const {
    return moves.empty() && constraints.layout().origin == Origin::holdings ? tolerance::given_back
                                                                            : tolerance::final_check;
}

bool Problem::meets_rows(const Portfolio& moves) const { return are_met(row_values(moves), tolerance_for(moves)); }

bool Problem::are_met(std::span<const double> values, double leeway) const {
    const ModelView& model = constraints.view();
    for (int r = 0; r < model.rows; ++r) {
        const double miss = std::abs(rows.bounds_of(model, r).nearest(values[r]) - values[r]);
        if (!(miss <= model.share_of_tolerance(r) * leeway)) { return false; }
    }
    return true;
}

bool Problem::is_on_steps(const Portfolio& moves) const {
    const ModelView& model = constraints.view();
    for (int i = 0; i < moves.size() && constraints.mandate().has_steps; ++i) {
        const Piece* piece = model.pieces_of(moves.assets[i]).piece_at(moves.weights[i], all_states);
        if (piece != nullptr && piece->on_step(moves.weights[i]) != moves.weights[i]) { return false; }
    }
    return true;
}

std::optional<Figures> Problem::check(const Portfolio& moves) const {
    return is_on_steps(moves) ? check_but_for_steps(moves) : std::nullopt;
}

std::optional<Figures> Problem::check_but_for_steps(const Portfolio& moves) const {
    assert(moves.assets.size() == moves.weights.size() &&
           std::set(moves.assets.begin(), moves.assets.end()).size() == moves.assets.size());
    const ModelView& model = constraints.view();
    std::vector<int> own_counts = counts_of(moves);
    if (excess(own_counts, counts) > 0) { return {}; }
    std::size_t forced = 0;
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        if (model.pieces_of(asset).piece_at(moves.weights[i], model.allowed[asset]) == nullptr) { return {}; }
        forced += has(model.allowed[asset], State::origin) ? 0 : 1;
    }
    if (forced != constraints.forced().size()) { return {}; }
    const std::vector<double> values = row_values(moves);
    if (!are_met(values, tolerance_for(moves))) { return {}; }
    Figures found = figures(moves, values, std::move(own_counts));
    if (found.capped_variance > goal.cap * (1 + tolerance_for(moves))) { return {}; }
    return found;
}

Portfolio Problem::start() const {
    const ModelView& model = constraints.view();
    const Portfolio given = constraints.moves_to_start();
    Portfolio snapped;
    for (int i = 0; i < given.size(); ++i) {
        const int asset = given.assets[i];
        const double z = given.weights[i];
        const auto nearest_on = [z](const Piece& piece) { return piece.on_step(piece.range.nearest(z)); };
        const Pieces pieces = model.pieces_of(asset);
        const Piece* own = std::ranges::find_if(pieces, [&](const Piece& piece) {
            return has(model.allowed[asset], piece.state) && std::abs(nearest_on(piece) - z) <= tolerance::given_back;
        });
        if (own != pieces.end() && own->state == State::origin) { continue; }
        snapped.assets.push_back(asset);
        snapped.weights.push_back(own != pieces.end() ? nearest_on(*own) : z);
    }
    // Many such changes may add up to more than a row forgives.
    return check(snapped) || !check(given) ? snapped : given;
}

double Problem::reported(double score) const {
    if (minimised) { return score; }
    const double scale = constraints.return_scale();
    switch (goal.merit) {
    case Merit::variance: return score * variance_scale();
    case Merit::utility: return 0 - score * scale / (2 * goal.tilt);
    case Merit::expected_return: return 0 - score * scale;
    case Merit::sharpe: return 0 - score * scale / std::sqrt(variance_scale());
    }
    return score;
}

double Problem::stated_unit() const {
    if (minimised) { return 1; }
    return std::abs(reported(1)) * (goal.merit == Merit::sharpe ? std::sqrt(periods_) : periods_);
}

} // namespace sparsefolio::model
