// The dual's value: exactly, for a certificate, and smoothed, with its slopes and curvature.
#include "host/bound/dual_point.hpp"
#include "kernels/core/one_asset.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::bound {

using namespace kernels;

namespace {

/// A node with no portfolio has no best multipliers. At this size they have long since shown that.
constexpr double largest_multiplier = 1e9;

/// A state that is worse than the best by this many times the smoothing has no share that counts.
constexpr double negligible = 30;

} // namespace

Dual::Dual(const ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff)
    : model_(model), case_rows_(cutoff.rows), rank_(split.rank()), rows_(model.rows), answer_(cutoff.variance),
      columns_(rank_ + rows_, std::ssize(members)), to_shared_(shared_count, limited()) {
    own_.reserve(members.size());
    for (const Member& member : members) { add_member(split, member, cutoff.ignores_states); }
    limit_multipliers(cutoff);
    work_ += static_cast<double>(columns_.size()) + curvature_work * static_cast<double>(members.size());
}

void Dual::add_member(const Split& split, const Member& member, bool ignores_states) {
    const int j = member.asset;
    auto column = columns_.col(std::ssize(own_));
    column.head(rank_) = split.loadings(j);
    for (int r = 0; r < rows_; ++r) { column(rank_ + r) = case_rows_.coefficient(model_, r, j); }
    own_.push_back({split.specific(j), (model_.gradient != nullptr ? model_.gradient[j] : 0) + split.gradient(j),
                    model_.landmark[j], model_.covariance.deviation[j],
                    model_.column_size[j] + std::abs(case_rows_.centre)});
    const auto add_piece = [&](State state, Piece piece) {
        pieces_.push_back(piece);
        choices_.push_back({state});
    };
    if (ignores_states) {
        add_piece(State::first_range, {model_.states[j].hull(member.states), {}});
    } else {
        for (const State state : StatesIn(member.states)) {
            add_piece(state, {model_.states[j][state], ticks(state, model_.landmark[j])});
        }
    }
    first_piece_.push_back(pieces_.size());
}

/// A multiplier is positive for an upper bound and negative for a lower one. A row that bends is convex only one way.
void Dual::limit_multipliers(const Cutoff& cutoff) {
    to_shared_.setZero();
    for (int r = 0; r <= rows_; ++r) {
        const KinkPrices bend = model_.bend(r < rows_ ? r : return_row);
        to_shared_.col(r).head<2>() << bend.origin, bend.landmark;
        if (r == rows_) { break; }
        bounds_.push_back(case_rows_.bounds_of(model_, r));
        limits_.push_back({bend.origin + bend.landmark > 0 ? 0 : -largest_multiplier,
                           bend.origin + bend.landmark < 0 ? 0 : largest_multiplier});
    }
    bounds_.push_back({cutoff.return_row, cutoff.return_row});
    limits_.push_back({-cutoff.tilt.nearest(largest_multiplier), -cutoff.tilt.lower});
    for (const Count count : {Count::off_origin, Count::off_landmark}) {
        const int least = cutoff.ignores_states ? 0 : cutoff.counts.least[count];
        const int most = cutoff.ignores_states ? no_count_limit : cutoff.counts.most[count];
        to_shared_(2 + static_cast<int>(count), std::ssize(bounds_)) = 1;
        bounds_.push_back({1.0 * least - model_.origin_counts[count], 1.0 * most - model_.origin_counts[count]});
        limits_.push_back({least > 0 ? -largest_multiplier : 0, most < model_.assets ? largest_multiplier : 0});
        if (limits_.back().lower < limits_.back().upper) { priced_features_.push_back(2 + static_cast<int>(count)); }
    }
    if (model_.kinked()) { priced_features_.insert(priced_features_.end(), {0, 1}); }
}

Eigen::VectorXd Dual::rates(const Multipliers& multipliers) const {
    Eigen::VectorXd linear = multipliers.head(rank_ + rows_);
    linear(rank_ + return_row) += multipliers(rank_ + rows_);
    return columns_.transpose() * linear;
}

std::vector<double> Dual::for_screening(const Multipliers& multipliers) const {
    std::vector<double> values(multipliers.begin(), multipliers.end());
    values[rank_ + return_row] += values[rank_ + rows_];
    values.erase(values.begin() + rank_ + rows_);
    return values;
}

/// The least over the member's states, made smooth as  -smoothing log sum exp(-value / smoothing).  A little is also
/// added to its variance, so that one without any has a slope too.
Dual::Response Dual::respond(std::size_t member, double rate, const Shared& common, double smoothing,
                             bool with_curvature) {
    const Own& own = own_[member];
    const OneAsset asset{std::max(own.specific, smoothing), rate + own.gradient, {common(0), common(1)}, own.landmark};
    const double free = asset.free_move();
    const std::span<Choice> choices(choices_.data() + first_piece_[member], choices_.data() + first_piece_[member + 1]);
    const Piece* piece = pieces_.data() + first_piece_[member];
    Response response{.least = infinity};
    for (std::size_t s = 0; s < choices.size(); ++s) {
        choices[s].move = piece[s].range.nearest(free);
        choices[s].cost =
            asset.at(choices[s].move) + common(2) * piece[s].ticks.off_origin + common(3) * piece[s].ticks.off_landmark;
        response.least = std::min(response.least, choices[s].cost);
    }
    double total = 0;
    for (Choice& choice : choices) {
        const double above = choice.cost - response.least;
        total += choice.share = above == 0 ? 1 : (above < negligible * smoothing ? std::exp(-above / smoothing) : 0);
    }
    response.value = total > 1 ? response.least - smoothing * std::log(total) : response.least;
    for (std::size_t s = 0; s < choices.size(); ++s) {
        const double share = choices[s].share /= total;
        if (share == 0) { continue; }
        response.expected += share * choices[s].cost;
        if (choices[s].state == State::origin) { continue; }
        const double z = choices[s].move;
        const Features features(z, std::abs(z), std::abs(z - own.landmark) - std::abs(own.landmark),
                                piece[s].ticks.off_origin, piece[s].ticks.off_landmark);
        response.features += share * features;
        const bool on_kink = model_.kinked() && (z == 0 || z == own.landmark);
        const bool slides = z > piece[s].range.lower && z < piece[s].range.upper && !on_kink;
        if (!with_curvature || !(slides || total > 1)) { continue; }
        if (!response.curvature) { response.curvature = Response::Curvature::Zero(); }
        const Features direction(1, z > 0 ? 1 : -1, z > own.landmark ? 1 : -1, 0, 0);
        if (slides) { response.curvature->noalias() += (share / asset.specific * direction) * direction.transpose(); }
        if (total > 1) { response.curvature->noalias() += (share / smoothing * features) * features.transpose(); }
    }
    if (response.curvature && total > 1) {
        response.curvature->noalias() -= (response.features / smoothing) * response.features.transpose();
    }
    return response;
}

Dual::Point Dual::evaluate(const Multipliers& multipliers, double smoothing) {
    const Eigen::VectorXd rate = rates(multipliers);
    const Shared common = shared(multipliers);
    const int linear = rank_ + rows_;
    double constant = (model_.origin.variance - multipliers.head(rank_).squaredNorm()) / 2;
    for (int i = 0; i < limited(); ++i) { constant -= priced(multipliers(rank_ + i), bounds_[i]); }
    Point point{.value = constant, .floor = constant, .ceiling = constant};

    // The sums are taken over the columns' entries and the four shared multipliers, and then turned into the
    // multipliers' own.
    Eigen::VectorXd moved = Eigen::VectorXd::Zero(linear);
    Shared shared_slope = Shared::Zero();
    Eigen::MatrixXd weighted(linear, columns_.cols());
    using Cross = Eigen::Matrix<double, Eigen::Dynamic, shared_count>;
    Cross cross = Cross::Zero(linear, shared_count);
    Eigen::Matrix4d shared_curvature = Eigen::Matrix4d::Zero();
    Eigen::Index curved = 0;
    for (Eigen::Index j = 0; j < columns_.cols(); ++j) {
        const Response response = respond(j, rate(j), common, smoothing, true);
        point.value += response.value;
        point.floor += response.least;
        point.ceiling += response.expected;
        if (response.features(0) != 0) { moved += response.features(0) * columns_.col(j); }
        shared_slope += response.features.tail<shared_count>();
        if (!response.curvature) { continue; }
        const Response::Curvature& curvature = *response.curvature;
        weighted.col(curved++) = std::sqrt(std::max(curvature(0, 0), 0.0)) * columns_.col(j);
        for (const int k : priced_features_) { cross.col(k) += curvature(0, 1 + k) * columns_.col(j); }
        shared_curvature += curvature.bottomRightCorner<shared_count, shared_count>();
    }
    point.weighted = weighted.topLeftCorner(rank_, curved);
    Eigen::MatrixXd inner(linear + shared_count, rows_ + shared_count);
    inner.topLeftCorner(linear, rows_).noalias() =
        weighted.leftCols(curved) * weighted.bottomLeftCorner(rows_, curved).transpose();
    inner.topRightCorner(linear, shared_count) = cross;
    inner.bottomRows<shared_count>() << cross.bottomRows(rows_).transpose(), shared_curvature;

    Eigen::MatrixXd to_inner = Eigen::MatrixXd::Zero(rows_ + shared_count, limited());
    to_inner.topLeftCorner(rows_, rows_).setIdentity();
    to_inner(return_row, rows_) = 1;
    to_inner.bottomRows<shared_count>() = to_shared_;
    point.slope.resize(multipliers.size());
    point.slope << moved.head(rank_) - multipliers.head(rank_),
        to_inner.topRows(rows_).transpose() * moved.tail(rows_) + to_shared_.transpose() * shared_slope;
    point.beside = inner.topRows(rank_) * to_inner;
    point.corner = to_inner.transpose() * inner.bottomRows(rows_ + shared_count) * to_inner;
    work_ += static_cast<double>(columns_.cols()) * (linear + response_work) +
             static_cast<double>(curved) * (linear * (rows_ + 2.0 * feature_count) + curvature_work) +
             4 * std::pow(rows_, 3) + small_matrix_work;
    return point;
}

double Dual::certify(const Multipliers& multipliers, double smoothing) {
    const Eigen::VectorXd rate = rates(multipliers);
    const Shared common = shared(multipliers);
    const double factor_size = multipliers.head(rank_).norm() + model_.origin.deviation;
    const double row_size = multipliers.segment(rank_, rows_ + 1).lpNorm<1>();
    long double total = (model_.origin.variance - multipliers.head(rank_).squaredNorm()) / 2;
    double terms = squared(factor_size);
    for (int i = 0; i < limited(); ++i) {
        total -= priced(multipliers(rank_ + i), bounds_[i]);
        terms += std::abs(priced(multipliers(rank_ + i), bounds_[i]));
    }
    for (std::size_t j = 0; j < own_.size(); ++j) {
        respond(j, rate(static_cast<Eigen::Index>(j)), common, smoothing, false);
        const Own& own = own_[j];
        const OneAsset asset{
            own.specific, rate(static_cast<Eigen::Index>(j)) + own.gradient, {common(0), common(1)}, own.landmark};
        const double error = tolerance::roundoff * (own.deviation * factor_size + own.column_size * row_size);
        const double free = asset.free_move();
        double least = infinity;
        for (std::size_t s = first_piece_[j]; s < first_piece_[j + 1]; ++s) {
            const auto [range, ticks] = pieces_[s];
            const double z = range.nearest(free);
            // An error in the rate moves the minimiser by at most that error over D.
            const double reach =
                std::min(std::max(-range.lower, range.upper),
                         std::abs(z) + error / std::max(own.specific, kernels::tolerance::least_specific));
            choices_[s].cost =
                asset.at(z) + common(2) * ticks.off_origin + common(3) * ticks.off_landmark - error * reach;
            least = std::min(least, choices_[s].cost);
        }
        for (std::size_t s = first_piece_[j]; s < first_piece_[j + 1]; ++s) {
            choices_[s].cost = 2 * (choices_[s].cost - least);
        }
        total += least;
        terms += std::abs(least);
    }
    work_ += static_cast<double>(columns_.cols()) * (rank_ + rows_ + 2 * response_work);
    const double bound = 2 * (static_cast<double>(total) - tolerance::roundoff * terms);
    return std::isnan(bound) ? -infinity : bound;
}

} // namespace sparsefolio::bound
