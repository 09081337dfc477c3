#include "host/model/statement.hpp"

namespace sparsefolio::model {

using namespace kernels;

namespace {

Interval bounds_of(CountRange range, int assets) {
    return {range.least > 0 ? range.least : -infinity, range.most < assets ? range.most : infinity};
}

} // namespace

Statement::Statement(const Problem& given, const Target& target, std::span<const SumLimit> spare, bool is_refuted)
    : problem(given), max_variance(given.has_cap() ? given.goal.cap * given.variance_scale() : infinity),
      risk_aversion(target.risk_aversion.value_or(1)),
      risk_free(target.risk_free.value_or(0) / target_periods(target)) {
    const ModelView& model = problem.constraints.view();
    for (int j = 0; j < model.assets; ++j) {
        for (const Piece& piece : model.pieces_of(j)) {
            if (!has(model.allowed[j], piece.state)) { continue; }
            owners.push_back(j);
            pieces.push_back(piece);
            in_form_.push_back(&piece);
        }
    }
    add_rows(target, is_refuted);
    add_counts(target);
    for (const SumLimit& sum : spare) { add_spare(sum); }
}

void Statement::add_rows(const Target& target, bool is_refuted) {
    const Constraints& constraints = problem.constraints;
    const Mandate& mandate = constraints.mandate();
    const ModelView& model = constraints.view();
    auto sum = mandate.sums.begin();
    for (int r = 0; const Row& row : constraints.list_rows()) {
        StatedRow& own = rows.emplace_back(StatedRow{.name = r == return_row ? "return" : row.keyword,
                                                     .bounds = row.bounds,
                                                     .penalty = row.penalty,
                                                     .impact = row.has_impact ? row.weight : 0});
        if (own.name.empty()) {
            sum = std::find_if(sum, mandate.sums.end(), std::mem_fn(&SumLimit::limits_weight));
            own.name = (sum++)->name;
        }
        for (int j = 0; j < model.assets; ++j) {
            const double factor = row.factors[j] - (r == return_row ? risk_free : 0);
            if (factor == 0) { continue; }
            own.factors.assets.push_back(j);
            own.factors.weights.push_back(factor);
        }
        const int bend = model.bend_of(r);
        const double scale = constraints.row_scale(r++);
        for (std::size_t p = 0; p < pieces.size() && bend != none; ++p) {
            const double origin = constraints.origin(owners[p]);
            const Line line = model.line(*in_form_[p], bend);
            const double at_origin = row.weight * row.feature(mandate, mandate.assets[owners[p]], origin).at(origin);
            own.lines.push_back({at_origin + scale * line.offset, scale * line.slope});
        }
    }
    if (constraints.layout().involves_trading) {
        rows[turnover_row].bounds.upper = target.max_turnover.value_or(infinity);
    }

    StatedRow& earned = rows[return_row];
    const bool is_ratio = problem.objective == Objective::sharpe;
    const double hurdle = is_ratio && !constraints.is_relative() ? risk_free : 0;
    earned.constant = risk_free - hurdle + constraints.market().expected_return(constraints.active({}));
    const auto wanted = [&](std::optional<double> value, double otherwise) {
        return value.value_or(otherwise) / target_periods(target) - hurdle;
    };
    earned.bounds = {wanted(target.target_return ? target.target_return : target.min_return, -infinity),
                     wanted(target.target_return, infinity)};
    if (is_ratio && !is_refuted) {
        earned.bounds.lower = std::max(earned.bounds.lower, problem.goal.least_return * constraints.return_scale());
    }
}

void Statement::add_counts(const Target& target) {
    const Constraints& constraints = problem.constraints;
    const ModelView& model = constraints.view();
    const std::vector<SumLimit>& sums = constraints.mandate().sums;
    counts.moved.most = model.assets;
    for (const auto& [count, most] :
         {std::pair(constraints.assets_count(), target.max_assets), {constraints.trades_count(), target.max_trades}}) {
        counts[count].most = std::min(counts[count].most, most.value_or(no_count_limit));
    }
    counts[constraints.assets_count()].least = target.min_assets.value_or(0);
    auto sum = sums.begin();
    for (int c = 0; c < model.counts; ++c) {
        StatedRow& own = rows.emplace_back(StatedRow{.name = c == constraints.assets_count() ? "assets" : "trades",
                                                     .is_count = true,
                                                     .bounds = bounds_of(counts.of(model, c), model.assets)});
        if (c > second_count) {
            sum = std::find_if(sum, sums.end(), std::mem_fn(&SumLimit::limits_count));
            own.name = "assets of " + (sum++)->name;
        } else if (c == second_count ? !constraints.layout().has_second_count
                                     : constraints.layout().origin == Origin::benchmark) {
            own.name = "a count that only the proof uses";
        }
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            own.lines.push_back({has(model.counted[c][owners[p]], pieces[p].state) ? 1.0 : 0.0});
        }
    }
}

void Statement::add_spare(const SumLimit& sum) {
    if (sum.limits_weight()) {
        rows.push_back(
            {.name = sum.name, .bounds = sum.bounds, .penalty = sum.penalty, .factors = {sum.assets, sum.factors}});
    }
    if (!sum.limits_count()) { return; }
    const std::vector<double> is_member =
        by_asset({sum.assets, std::vector<double>(sum.assets.size(), 1)}, problem.assets());
    StatedRow& own = rows.emplace_back(
        StatedRow{.name = "assets of " + sum.name, .is_count = true, .bounds = bounds_of(sum.held, problem.assets())});
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        const bool is_sold_out =
            pieces[p].range.is_point() && pieces[p].range.lower == -problem.constraints.origin(owners[p]);
        own.lines.push_back({is_sold_out ? 0 : is_member[owners[p]]});
    }
}

} // namespace sparsefolio::model
