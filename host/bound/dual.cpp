// The dual's value: exactly, for a certificate, and smoothed, with its slopes and curvature.
#include "host/bound/dual_point.hpp"
#include "kernels/core/envelope.hpp"
#include "kernels/core/tolerance.hpp"

#include <bit>
#include <utility>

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
      columns_(rank_ + rows_, std::ssize(members)), features_(1 + model.bends + model.counts),
      mean_features_(features_.size()), curvature_(features_.size(), features_.size()) {
    limit_multipliers(cutoff);
    own_.reserve(members.size() + 1);
    for (const Member& member : members) { add_member(split, member, cutoff.ignores_states); }
    own_.push_back({.first_choice = choices_.size(), .first_count = counts_.size()});
    parts_.push_back({pieces_.size(), gains_.size()});
    best_piece_.resize(choices_.size());
    places_.resize(features_.size());
    for (int b = 0; b < model.bends; ++b) { places_[1 + b] = rank_ + model.bent_rows[b].row; }
    work_ += static_cast<double>(columns_.size()) + curvature_work * static_cast<double>(members.size());
}

void Dual::add_member(const Split& split, const Member& member, bool ignores_states) {
    const int j = member.asset;
    auto column = columns_.col(std::ssize(own_));
    column.head(rank_) = split.loadings(j);
    for (int r = 0; r < rows_; ++r) { column(rank_ + r) = case_rows_.coefficient(model_, r, j); }
    own_.push_back({split.specific(j), (model_.gradient != nullptr ? model_.gradient[j] : 0) + split.gradient(j),
                    model_.covariance.deviation[j], model_.column_size[j] + std::abs(case_rows_.centre),
                    choices_.size(), counts_.size()});
    for (int c = 0; c < model_.counts; ++c) {
        if (!limits_[rows_ + 1 + c].is_point() && model_.counted[c][j] != 0) {
            counts_.push_back(rank_ + rows_ + 1 + c);
        }
    }
    if (ignores_states) {
        add_envelope(member);
        return;
    }
    for (StateSet left = member.domain.states; left != 0; left &= left - 1) {
        const auto state = static_cast<State>(std::countr_zero(left));
        const Domain part{only(state), member.domain.range};
        if (model_.pieces_of(j).hull(part).is_empty()) { continue; }
        add_choice(j, state);
        for (const Piece& piece : model_.pieces_of(j)) {
            if (piece.within(part).is_empty()) { continue; }
            pieces_.push_back({piece.within(part), piece.step, state});
            for (int b = 0; b < model_.bends; ++b) { lines_.push_back(model_.line(piece, b)); }
        }
    }
}

void Dual::add_choice(int asset, State state) {
    choices_.push_back({state});
    parts_.push_back({pieces_.size(), gains_.size()});
    for (std::size_t k = own_.back().first_count; k < counts_.size(); ++k) {
        gains_.push_back(model_.gain(counts_[k] - (rank_ + rows_ + 1), asset, State::origin, state));
    }
}

/// One choice, with a piece between each two breakpoints of the rows' envelopes.
void Dual::add_envelope(const Member& member) {
    add_choice(member.asset, State::between);
    const Domain whole{member.domain.states, model_.pieces_of(member.asset).hull(member.domain)};
    Interval part{whole.range.lower, whole.range.lower};
    do {
        part = {part.upper, whole.range.upper};
        for (int b = 0; b < model_.bends; ++b) {
            const Edge edge = Envelope(model_, member.asset, whole, b).edge_at(part.lower, true);
            part.upper = std::min(part.upper, edge.range.upper);
            lines_.push_back(edge.line);
        }
        pieces_.push_back({part});
    } while (part.upper < whole.range.upper);
}

/// A multiplier is positive for an upper bound and negative for a lower one. A row that bends is convex only one way.
void Dual::limit_multipliers(const Cutoff& cutoff) {
    for (int r = 0; r < rows_; ++r) {
        const int bend = model_.bend_of(r);
        const double sign = bend == none ? 0 : model_.bent_rows[bend].sign;
        bounds_.push_back(case_rows_.bounds_of(model_, r));
        limits_.push_back({sign > 0 ? 0 : -largest_multiplier, sign < 0 ? 0 : largest_multiplier});
    }
    bounds_.push_back({cutoff.return_row, cutoff.return_row});
    limits_.push_back({-cutoff.tilt.nearest(largest_multiplier), -cutoff.tilt.lower});
    for (int c = 0; c < model_.counts; ++c) {
        const auto [least, most] =
            cutoff.ignores_states || cutoff.ignores_counts ? CountRange{} : cutoff.counts.of(model_, c);
        bounds_.push_back({1.0 * least - model_.origin_counts[c], 1.0 * most - model_.origin_counts[c]});
        limits_.push_back({least > 0 ? -largest_multiplier : 0, most < model_.assets ? largest_multiplier : 0});
    }
}

Multipliers Dual::merged(Multipliers multipliers) const {
    multipliers(rank_ + return_row) += std::exchange(multipliers(rank_ + rows_), 0);
    return multipliers;
}

std::vector<double> Dual::for_screening(const Multipliers& multipliers) const {
    const Multipliers seen = merged(multipliers);
    std::vector<double> values(seen.begin(), seen.end());
    values.erase(values.begin() + rank_ + rows_);
    return values;
}

Line Dual::priced_line(std::size_t piece, double rate, const Multipliers& seen) const {
    Line total{0, rate};
    for (int b = 0; b < model_.bends; ++b) {
        const Line line = lines_[piece * model_.bends + b];
        total = {total.offset + seen(places_[1 + b]) * line.offset, total.slope + seen(places_[1 + b]) * line.slope};
    }
    return total;
}

double Dual::priced_counts(std::size_t member, std::size_t choice, const Multipliers& seen) const {
    double total = 0;
    const double* gain = gains_.data() + parts_[choice].first_gain;
    for (std::size_t k = own_[member].first_count; k < own_[member + 1].first_count; ++k) {
        total += seen(counts_[k]) * *gain++;
    }
    return total;
}

/// The least over the member's states, made smooth as  -smoothing log sum exp(-value / smoothing).  A little is also
/// added to its variance, so that one without any has a slope too. Steps are left out.
Dual::Response Dual::respond(std::size_t member, double rate, const Multipliers& seen, double smoothing) {
    const Own& own = own_[member];
    const std::size_t end = own_[member + 1].first_choice;
    const double specific = std::max(own.specific, smoothing);
    const double give = 1 / specific;
    Response response{.least = infinity};
    for (std::size_t s = own.first_choice; s < end; ++s) {
        Choice& choice = choices_[s];
        choice.cost = infinity;
        for (std::size_t p = parts_[s].first_piece; p < parts_[s + 1].first_piece; ++p) {
            const Line line = priced_line(p, rate + own.gradient, seen);
            const double z = pieces_[p].range.nearest(-line.slope * give);
            const double cost = specific / 2 * squared(z) + line.at(z);
            // Rounding must not prefer a piece's end to the minimum that lies just beyond it.
            if (cost < choice.cost || z == -line.slope * give) {
                choice.cost = cost;
                choice.move = z;
                best_piece_[s] = p;
            }
            if (z == -line.slope * give) { break; }
        }
        choice.cost += priced_counts(member, s, seen);
        response.least = std::min(response.least, choice.cost);
    }
    double total = 0;
    for (std::size_t s = own.first_choice; s < end; ++s) {
        const double above = choices_[s].cost - response.least;
        total += choices_[s].share =
            above == 0 ? 1 : (above < negligible * smoothing ? std::exp(-above / smoothing) : 0);
    }
    response.value = total > 1 ? response.least - smoothing * std::log(total) : response.least;
    const int features = place_features(member);
    std::fill_n(mean_features_.data(), features, 0);
    for (std::size_t s = own.first_choice; s < end; ++s) {
        const double share = choices_[s].share /= total;
        if (share == 0) { continue; }
        response.expected += share * choices_[s].cost;
        if (choices_[s].state == State::origin) { continue; }
        write_features(member, s, features_.data());
        for (int k = 0; k < features; ++k) { mean_features_(k) += share * features_(k); }
    }
    response.features = features;
    return response;
}

/// Returns how many features the member has.
int Dual::place_features(std::size_t member) {
    int features = 1 + model_.bends;
    for (std::size_t k = own_[member].first_count; k < own_[member + 1].first_count; ++k) {
        places_[features++] = counts_[k];
    }
    return features;
}

void Dual::write_features(std::size_t member, std::size_t choice, double* features) const {
    const double z = *features++ = choices_[choice].move;
    for (int b = 0; b < model_.bends; ++b) { *features++ = lines_[best_piece_[choice] * model_.bends + b].at(z); }
    const double* gain = gains_.data() + parts_[choice].first_gain;
    for (std::size_t k = own_[member].first_count; k < own_[member + 1].first_count; ++k) { *features++ = *gain++; }
}

/// After respond(): minus the second derivatives of the member's smoothed value, by its features' multipliers,
///
///     C = sum over its states of  share ((f - mean f)(f - mean f)' / smoothing + d d' / D)
///
/// where f is the state's features, and d their slopes along its piece if the move is inside that. Returns whether any
/// is not zero.
bool Dual::find_curvature(std::size_t member, int features, double smoothing) {
    bool is_curved = false;
    const auto add_outer = [&](double weight, int size) {
        if (!std::exchange(is_curved, true)) {
            for (int k = 0; k < features; ++k) { std::fill_n(&curvature_(0, k), features, 0); }
        }
        for (int k = 0; k < size; ++k) {
            for (int l = 0; l < size; ++l) { curvature_(l, k) += weight * features_(k) * features_(l); }
        }
    };
    for (std::size_t s = own_[member].first_choice; s < own_[member + 1].first_choice; ++s) {
        const Choice& choice = choices_[s];
        if (choice.share == 0) { continue; }
        if (choice.share < 1) {
            write_features(member, s, features_.data());
            for (int k = 0; k < features; ++k) { features_(k) -= mean_features_(k); }
            add_outer(choice.share / smoothing, features);
        }
        if (const Interval range = pieces_[best_piece_[s]].range;
            choice.move > range.lower && choice.move < range.upper) {
            features_(0) = 1;
            for (int b = 0; b < model_.bends; ++b) {
                features_(1 + b) = lines_[best_piece_[s] * model_.bends + b].slope;
            }
            add_outer(choice.share / std::max(own_[member].specific, smoothing), 1 + model_.bends);
        }
    }
    return is_curved;
}

/// With a_j a member's column and c the part of its C that involves the move, minus the Hessian is
///
///     [I 0; 0 0] + sum of v_j v_j' + sum of (C - c c' / C_00),    v_j = sqrt(C_00) (a_j + c / C_00)
///
/// The last sum has no factor's multiplier in it.
Dual::Point Dual::evaluate(const Multipliers& multipliers, double smoothing) {
    const Multipliers seen = merged(multipliers);
    const Eigen::VectorXd rate = rates(seen);
    const int linear = rank_ + rows_;
    const int others = limited();
    double constant = (model_.origin.variance - multipliers.head(rank_).squaredNorm()) / 2;
    for (int i = 0; i < others; ++i) { constant -= priced(multipliers(rank_ + i), bounds_[i]); }
    Point point{.value = constant,
                .floor = constant,
                .ceiling = constant,
                .slope = Eigen::VectorXd::Zero(multipliers.size()),
                .corner = Eigen::MatrixXd::Zero(others, others)};

    Eigen::MatrixXd weighted(multipliers.size(), columns_.cols());
    Eigen::Index curved = 0;
    for (Eigen::Index j = 0; j < columns_.cols(); ++j) {
        const Response response = respond(j, rate(j), seen, smoothing);
        point.value += response.value;
        point.floor += response.least;
        point.ceiling += response.expected;
        if (mean_features_(0) != 0) { point.slope.head(linear) += mean_features_(0) * columns_.col(j); }
        for (int k = 1; k < response.features; ++k) { point.slope(places_[k]) += mean_features_(k); }
        if (!find_curvature(j, response.features, smoothing)) { continue; }
        const double root = std::sqrt(curvature_(0, 0));
        const double reciprocal = root > 0 ? 1 / root : 0;
        auto column = weighted.col(curved++);
        column.head(linear) = root * columns_.col(j);
        column.tail(multipliers.size() - linear).setZero();
        for (int k = 1; k < response.features; ++k) {
            column(places_[k]) += reciprocal * curvature_(k, 0);
            for (int l = 1; l < response.features; ++l) {
                point.corner(places_[k] - rank_, places_[l] - rank_) +=
                    curvature_(k, l) - (reciprocal * curvature_(k, 0)) * (reciprocal * curvature_(l, 0));
            }
        }
    }
    point.weighted = weighted.topLeftCorner(rank_, curved);
    const Eigen::MatrixXd products = weighted.leftCols(curved) * weighted.bottomLeftCorner(others, curved).transpose();
    point.beside = products.topRows(rank_);
    point.corner += products.bottomRows(others);
    point.slope.head(rank_) -= multipliers.head(rank_);

    // The tilt acts as the return row's multiplier does.
    point.slope(linear) = point.slope(rank_ + return_row);
    point.beside.col(rows_) = point.beside.col(return_row);
    point.corner.col(rows_) = point.corner.col(return_row);
    point.corner.row(rows_) = point.corner.row(return_row);
    work_ += static_cast<double>(columns_.cols()) * (linear + response_work) +
             static_cast<double>(curved) * (linear * (others + 7.0) + curvature_work) + 4 * std::pow(rows_, 3) +
             small_matrix_work;
    return point;
}

double Dual::certify(const Multipliers& multipliers, double smoothing) {
    const Multipliers seen = merged(multipliers);
    const Eigen::VectorXd rate = rates(seen);
    const double factor_size = multipliers.head(rank_).norm() + model_.origin.deviation;
    const double row_size = multipliers.segment(rank_, rows_ + 1).lpNorm<1>();
    long double total = (model_.origin.variance - multipliers.head(rank_).squaredNorm()) / 2;
    double terms = squared(factor_size);
    for (int i = 0; i < limited(); ++i) {
        total -= priced(multipliers(rank_ + i), bounds_[i]);
        terms += std::abs(priced(multipliers(rank_ + i), bounds_[i]));
    }
    for (Eigen::Index j = 0; j < columns_.cols(); ++j) {
        respond(j, rate(j), seen, smoothing);
        const Own& own = own_[j];
        const std::size_t end = own_[j + 1].first_choice;
        const double specific = std::max(own.specific, tolerance::least_specific);
        const double error = tolerance::roundoff * (own.deviation * factor_size + own.column_size * row_size);
        double least = infinity;
        for (std::size_t s = own.first_choice; s < end; ++s) {
            double cost = infinity;
            for (std::size_t p = parts_[s].first_piece; p < parts_[s + 1].first_piece; ++p) {
                const Piece& piece = pieces_[p];
                const Line line = priced_line(p, rate(j) + own.gradient, seen);
                const double z = piece.on_step(piece.range.nearest(-line.slope / specific));
                // An error in the rate moves the minimiser by at most that error over D, and one step.
                const double reach = std::min(std::max(-piece.range.lower, piece.range.upper),
                                              std::abs(z) + piece.step + error / specific);
                cost = std::min(cost, own.specific / 2 * squared(z) + line.at(z) - error * reach -
                                          tolerance::roundoff * std::abs(line.offset));
            }
            choices_[s].cost = cost + priced_counts(j, s, seen);
            least = std::min(least, choices_[s].cost);
        }
        for (std::size_t s = own.first_choice; s < end; ++s) { choices_[s].cost = 2 * (choices_[s].cost - least); }
        total += least;
        terms += std::abs(least);
    }
    work_ += static_cast<double>(columns_.cols()) * (rank_ + rows_ + 2 * response_work);
    const double bound = 2 * (static_cast<double>(total) - tolerance::roundoff * terms);
    return std::isnan(bound) ? -infinity : bound;
}

} // namespace sparsefolio::bound
