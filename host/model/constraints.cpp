#include "host/model/constraints.hpp"

#include "kernels/core/tolerance.hpp"

#include <numeric>

namespace sparsefolio::model {

using namespace kernels;

Constraints::Constraints(const MarketData& market, Mandate mandate, Layout layout)
    : market_(market), mandate_(std::move(mandate)), layout_(layout), origins_(market.assets()),
      view_{.assets = market.assets(),
            .case_rows = layout.involves_trading ? 2 : 1,
            .gross_move = std::max(mandate_.gross(), 1.0)},
      column_size_(market.assets(), 1) {
    if (layout.borrow_periods != 1) {
        for (AssetTerms& terms : mandate_.assets) { terms.borrow_cost /= layout.borrow_periods; }
        mandate_.borrow_cost /= layout.borrow_periods;
    }
    for (int j = 0; j < market.assets(); ++j) {
        const AssetTerms& terms = mandate_.assets[j];
        origins_[j] =
            layout.origin == Origin::zero ? 0 : (layout.origin == Origin::holdings ? terms.held : terms.benchmark);
        if (origins_[j] != 0 || terms.held != 0) { away_.push_back(j); }
    }
    const std::vector<Row> rows = list_rows();
    if (std::ranges::any_of(rows, &Row::has_impact)) { add_curves(); }
    add_pieces(rows, list_counts());
    // A wild series, with a bad tick, has no say in the return's scale.
    for (const double scale : {1.0, scale_of(market_.mean, infinity), scale_of(market_.mean, wild_deviation)}) {
        const double widest = std::max({scale, mandate_.cost, mandate_.borrow_cost});
        if (widest > 0) { return_scale_ = widest; }
    }
    if (layout.earns_by_keeping) { return_scale_ = 1; }
    // The return is held to a share of the largest mean, but its row has the scale of a cost or a tax rate if that is
    // more.
    const auto [least, most] = std::ranges::minmax(market_.mean);
    const double largest = std::max(-least, most);
    view_.share_for_return = std::min((largest > 0 ? largest : 1) / return_scale_, 1.0);
    coefficients_ = {static_cast<int>(rows.size()), market.assets()};
    for (const Row& row : rows) {
        const double scale = view_.rows == return_row ? return_scale_ : scale_of(row.factors, infinity);
        add_row(row, scale > 0 ? scale : 1);
    }
    measure_origin();
    point_view_at_arrays();
}

std::vector<Row> Constraints::list_rows() const {
    std::vector<Row> rows = rows_of(market_, mandate_, layout_);
    for (const SumLimit& sum : mandate_.sums) {
        if (!sum.limits_weight()) { continue; }
        Row& row = rows.emplace_back(
            Row{.factors = std::vector<double>(market_.assets()), .bounds = sum.bounds, .penalty = sum.penalty});
        for (std::size_t i = 0; i < sum.assets.size(); ++i) { row.factors[sum.assets[i]] = sum.factors[i]; }
    }
    return rows;
}

/// A limit on a count is one more entry here. These are the counts after the first, which is of the moves.
std::vector<Constraints::Count> Constraints::list_counts() const {
    std::vector<Count> counts;
    for (const SumLimit& sum : mandate_.sums) {
        if (sum.limits_count()) { counts.push_back({feature::held, &sum.assets, sum.held}); }
    }
    // The second count has its limits from each case, so its place is kept even if no case limits it.
    static const std::vector<int> nobody;
    if (layout_.has_second_count) {
        counts.insert(counts.begin(), {layout_.origin == Origin::zero ? feature::traded : feature::held});
    } else if (layout_.counts_shorts && market_.covariance.has_diagonal()) {
        counts.insert(counts.begin(), {feature::held_short});
    } else if (!counts.empty()) {
        counts.insert(counts.begin(), {feature::held, &nobody});
    }
    return counts;
}

void Constraints::add_pieces(const std::vector<Row>& rows, const std::vector<Count>& counts) {
    const int n = market_.assets();
    std::vector<Feature> summed;
    for (int r = 0; r < std::ssize(rows); ++r) {
        if (rows[r].feature == nullptr) { continue; }
        summed.push_back(rows[r].feature);
        bent_rows_.push_back({r, rows[r].weight > 0 ? 1.0 : -1.0});
        view_.is_convex = view_.is_convex && rows[r].is_convex;
    }
    view_.bends = static_cast<int>(summed.size());
    has_holes_ = !view_.is_convex;
    slope_up_ = {view_.bends, n};
    slope_down_ = {view_.bends, n};

    std::vector<Feature> counted;
    for (const Count& count : counts) {
        if (std::ranges::count(counted, count.feature) == 0) { counted.push_back(count.feature); }
    }
    std::vector<std::vector<StateSet>> ones(counted.size(), std::vector<StateSet>(n, only(State::between)));
    // A list is quickest on an asset that is like its last one.
    PieceList unheld(mandate_, summed, counted, layout_.involves_trading);
    PieceList held = unheld;
    pieces_.reserve(2 * (n + mandate_.stretches.size()));
    lines_.reserve(pieces_.capacity() * view_.bends);
    lower_.resize(n);
    upper_.resize(n);
    allowed_.resize(n);
    favoured_.resize(n);
    first_piece_.resize(n + 1);
    std::vector<Extent> extents(n);
    for (int j = 0; j < n; ++j) {
        PieceList& list = mandate_.assets[j].held != 0 ? held : unheld;
        list.make(j, origin(j));
        extents[j] = list.extent();
        add_asset(j, list);
        add_slopes(j);
        for (std::size_t k = 0; k < counted.size(); ++k) {
            for (const PieceList::Entry& entry : list.entries()) {
                if (list.line(entry, summed.size() + k).offset != 0) { ones[k][j] |= only(entry.state); }
            }
        }
    }
    presolve_ = presolve_mandate(market_, mandate_, extents);

    counted_ = {1 + static_cast<int>(counts.size()), n};
    add_count({}, std::vector<StateSet>(n, without_origin(all_states)));
    for (const Count& count : counts) {
        add_count(count, ones[std::ranges::find(counted, count.feature) - counted.begin()]);
    }
}

/// The lines become functions of the move, less their values at the origin.
void Constraints::add_asset(int asset, const PieceList& list) {
    const double start = origin(asset);
    const std::span<const PieceList::Entry> entries = list.entries();
    const int first = first_piece_[asset];
    first_piece_[asset + 1] = first + static_cast<int>(entries.size());
    pieces_.resize(first_piece_[asset + 1]);
    lines_.resize(pieces_.size() * view_.bends);
    for (int i = 0; i < std::ssize(entries); ++i) {
        const PieceList::Entry& entry = entries[i];
        Piece& piece = pieces_[first + i];
        piece.step = entry.step;
        piece.state = entry.state;
        piece.range = {piece.on_step(entry.weights.lower - start), piece.on_step(entry.weights.upper - start)};
        pieces_[first + entry.rank].by_state = i;
        for (int b = 0; b < view_.bends; ++b) {
            const Line line = list.line(entry, b);
            lines_[static_cast<std::size_t>(first + i) * view_.bends + b] = {
                line.at(start) - list.line(entries.front(), b).at(start), line.slope};
        }
    }
    const Pieces pieces(pieces_.data() + first, pieces_.data() + pieces_.size());
    view_.most_pieces = std::max(view_.most_pieces, pieces.size());

    const StateSet allowed = allowed_[asset] = list.allowed();
    const Interval hull = allowed != 0 ? pieces.hull({allowed}) : Interval{};
    lower_[asset] = hull.lower;
    upper_[asset] = hull.upper;
    const Piece& last = *(pieces.end() - 1);
    has_holes_ = has_holes_ || last.step != 0 || pieces.hull({only(last.state)}) != hull;
    if (!has(allowed, State::origin)) { forced_.push_back(asset); }
    view_.has_negative_moves = view_.has_negative_moves || hull.lower < 0;
    view_.gross_move += std::abs(start);

    // Selling a holding can make room under a count, which no reduced cost shows.
    favoured_[asset] = layout_.involves_trading && mandate_.assets[asset].held != 0 ? 1 : 0;
    view_.favourites += favoured_[asset];
}

/// Of each bend, from the origin to the ends of the asset's pieces.
void Constraints::add_slopes(int asset) {
    for (int b = 0; b < view_.bends; ++b) {
        slope_up_[b][asset] = upper_[asset] > 0 ? infinity : 0;
        slope_down_[b][asset] = lower_[asset] < 0 ? -infinity : 0;
    }
    for (int p = first_piece_[asset] + 1; p < first_piece_[asset + 1]; ++p) {
        for (const double end : {pieces_[p].range.lower, pieces_[p].range.upper}) {
            for (int b = 0; b < view_.bends && end != 0; ++b) {
                const Line line = lines_[static_cast<std::size_t>(p) * view_.bends + b];
                const double slope = line.slope + line.offset / end;
                double& known = end > 0 ? slope_up_[b][asset] : slope_down_[b][asset];
                known = end > 0 ? std::min(known, slope) : std::max(known, slope);
            }
        }
    }
}

void Constraints::add_count(const Count& count, const std::vector<StateSet>& counted) {
    StateSet* own = counted_[static_cast<int>(count_bounds_.size())];
    if (count.members == nullptr) {
        std::ranges::copy(counted, own);
    } else {
        for (const int asset : *count.members) { own[asset] = counted[asset]; }
    }
    origin_counts_.push_back(static_cast<int>(
        std::count_if(own, own + market_.assets(), [](StateSet states) { return has(states, State::origin); })));
    count_bounds_.push_back(count.bounds);
    view_.counts = static_cast<int>(count_bounds_.size());
}

/// An asset that cannot move has no say in a row's scale.
double Constraints::scale_of(const std::vector<double>& factors, double most_deviation) const {
    const double* deviation = market_.covariance.view().deviation;
    double scale = 0;
    for (int j = 0; j < market_.assets(); ++j) {
        if ((lower_[j] < 0 || upper_[j] > 0) && deviation[j] < most_deviation) {
            scale = std::max(scale, std::abs(factors[j]));
        }
    }
    return scale;
}

/// The kernels' rows are zero at the origin, so the row's value there moves into its bounds.
void Constraints::add_row(const Row& row, double scale) {
    const int r = view_.rows++;
    row_scales_.push_back(scale);
    double at_origin = 0;
    double largest = 1;
    const double largest_curve = row.has_impact ? std::ranges::max(curve_size_) : 0;
    double* coefficients = coefficients_[r];
    std::ranges::copy(row.factors, coefficients);
    for (const int j : away_) {
        const AssetTerms& terms = mandate_.assets[j];
        at_origin += row.factors[j] * origin(j);
        if (const double impact = row.has_impact ? mandate_.impact_at(terms, origin(j)) : 0; impact > 0) {
            // The curve leaves out the impact's tangent at the origin.
            at_origin += row.weight * impact;
            coefficients[j] -= row.weight * mandate_.impact_power * impact / kink_[j];
        }
        if (row.feature != nullptr) { at_origin += row.weight * row.feature(mandate_, terms, origin(j)).at(origin(j)); }
    }
#pragma omp simd reduction(max : largest)
    for (int j = 0; j < market_.assets(); ++j) {
        const double scaled = coefficients[j] / scale;
        coefficients[j] = greater(-lower_[j], upper_[j]) > 0 ? scaled : 0;
        column_size_[j] = greater(column_size_[j], std::abs(coefficients[j]));
        largest = greater(largest, std::abs(coefficients[j]));
    }
    const auto bend = static_cast<int>(std::ranges::find(bent_rows_, r, &Bend::row) - bent_rows_.begin());
    // No move changes the row by a quarter of this, so a bound there is never met.
    const double curves = std::abs(row.weight / scale) * largest_curve * 3 * squared(2 * view_.gross_move);
    if (row.has_impact) { bent_rows_[bend].curve = row.weight / scale; }
    const double far =
        4 * (view_.gross_move * largest + curves + (row.feature != nullptr ? scale_bend(bend, row.weight / scale) : 0));
    const auto scaled = [&](double bound) { return std::clamp((bound - at_origin) / scale, -far, far); };
    row_bounds_.push_back({std::min(scaled(row.bounds.lower), scaled(row.bounds.upper)), scaled(row.bounds.upper)});
    if (row.penalty == 0) { return; }
    soft_rows_.resize(r);
    soft_rows_.push_back({{(row.bounds.lower - at_origin) / scale, (row.bounds.upper - at_origin) / scale},
                          row.penalty * scale / return_scale_});
    Interval& soft = soft_rows_.back().bounds;
    soft = {std::max(soft.lower, -far), std::min(soft.upper, far)};
    most_penalties_ += soft_rows_.back().penalty * (far + std::abs(soft.nearest(0)));
    row_bounds_.back() = {-far, far};
}

void Constraints::add_curves() {
    for (int j = 0; j < market_.assets(); ++j) {
        curve_size_.push_back(mandate_.assets[j].impact);
        kink_.push_back(mandate_.assets[j].held - origin(j));
    }
}

/// Returns a bound on what the bend adds to its row.
double Constraints::scale_bend(int bend, double factor) {
    double steepest = 0;
    double offsets = 0;
    for (int j = 0; j < market_.assets(); ++j) {
        double largest_offset = 0;
        for (int p = first_piece_[j]; p < first_piece_[j + 1]; ++p) {
            Line& line = lines_[static_cast<std::size_t>(p) * view_.bends + bend];
            line = {factor * line.offset, factor * line.slope};
            steepest = std::max(steepest, std::abs(line.slope));
            largest_offset = std::max(largest_offset, std::abs(line.offset));
        }
        slope_up_[bend][j] *= factor;
        slope_down_[bend][j] *= factor;
        offsets += largest_offset;
    }
    return view_.gross_move * steepest + offsets;
}

void Constraints::measure_origin() {
    const Portfolio at_origin = weights({});
    origin_cash_ = 1 - std::reduce(at_origin.weights.begin(), at_origin.weights.end());
    origin_turnover_ = gross_size(trades(at_origin));
    origin_return_ = layout_.earns_by_keeping ? -origin_turnover_ : expected_return(at_origin);
    const Covariance& covariance = market_.covariance;
    if (const Portfolio offset = active(at_origin); !offset.empty()) {
        const std::vector<double> exposure = covariance.exposure(offset);
        gradient_ = covariance.scaled_product(offset, exposure);
        view_.origin = {covariance.variance(offset, exposure) / covariance.scale(), covariance.gross_deviation(offset)};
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
    view_.pieces = pieces_.data();
    view_.first_piece = first_piece_.data();
    view_.allowed = allowed_.data();
    view_.lower = lower_.data();
    view_.upper = upper_.data();
    view_.bent_rows = bent_rows_.data();
    view_.lines = lines_.data();
    view_.curve_size = curve_size_.empty() ? nullptr : curve_size_.data();
    view_.kink = kink_.data();
    view_.are_curves_square = mandate_.impact_power == 2;
    soft_rows_.resize(soft_rows_.empty() ? 0 : view_.rows);
    view_.soft_rows = soft_rows_.empty() ? nullptr : soft_rows_.data();
    view_.slope_up = slope_up_.view();
    view_.slope_down = slope_down_.view();
    view_.counted = counted_.view();
    view_.origin_counts = origin_counts_.data();
    view_.count_bounds = count_bounds_.data();
    view_.favoured = favoured_.data();
}

ModelView Constraints::view(const CovarianceView& covariance) const {
    ModelView view = view_;
    view.covariance = covariance;
    return view;
}

Portfolio Constraints::moves_to_start() const {
    std::vector<double> moves(market_.assets());
    for (int j = 0; j < market_.assets(); ++j) { moves[j] = mandate_.assets[j].start - origin(j); }
    return without_zeros(std::move(moves));
}

Portfolio Constraints::weights(const Portfolio& moves) const {
    if (layout_.origin == Origin::zero) { return moves; }
    std::vector<double> dense = by_asset(moves, market_.assets());
    for (const int j : away_) {
        // A holding that is kept keeps its last bit.
        const double held = mandate_.assets[j].held;
        dense[j] = layout_.involves_trading && dense[j] == held - origin(j) ? held : origin(j) + dense[j];
    }
    return without_zeros(std::move(dense));
}

Portfolio Constraints::less(const Portfolio& weights, double AssetTerms::* subtracted) const {
    std::vector<double> dense = by_asset(weights, market_.assets());
    for (int j = 0; j < market_.assets(); ++j) { dense[j] -= mandate_.assets[j].*subtracted; }
    return without_zeros(std::move(dense));
}

Portfolio Constraints::trades(const Portfolio& weights) const { return less(weights, &AssetTerms::held); }

Portfolio Constraints::active(const Portfolio& weights) const {
    return mandate_.has_benchmark ? less(weights, &AssetTerms::benchmark) : weights;
}

double Constraints::expected_return(const Portfolio& weights) const {
    const bool is_charged = mandate_.has_charges || mandate_.borrow_cost > 0;
    const double cost =
        is_charged ? total_of(feature::charges, mandate_, weights) + total_impact(mandate_, weights) : 0;
    return market_.expected_return(active(weights)) - cost;
}

} // namespace sparsefolio::model
