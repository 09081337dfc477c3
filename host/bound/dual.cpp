#include "host/bound/dual.hpp"

#include "host/cpu/dispatch.hpp"
#include "kernels/core/envelope.hpp"

namespace sparsefolio::bound {

using namespace kernels;

namespace {

/// A node with no portfolio has no best multipliers. At this size they have long since shown that.
constexpr double largest_multiplier = 1e9;

constexpr double member_work = 100; // of setting one up, or of reading its choices

CountRange range_of(int count, const ModelView& model, const Cutoff& cutoff) {
    return cutoff.ignores_states || cutoff.ignores_counts ? CountRange{} : cutoff.counts.of(model, count);
}

DualShape shape_of(const ModelView& model, const Split& split, int members, const Cutoff& cutoff) {
    const model::SparseLoadings* sparse = split.sparse_loadings();
    DualShape shape{.members = members,
                    // An envelope turns only at the ends of pieces.
                    .pieces =
                        cutoff.ignores_states ? (model.bends > 0 ? 2 * model.most_pieces : 1) : model.most_pieces - 1,
                    .bends = model.bends,
                    .features = model.bends,
                    .sparse = sparse != nullptr ? sparse->sparse : 0,
                    .entries = sparse != nullptr ? sparse->entries : 0,
                    .dense = sparse != nullptr ? sparse->dense : split.rank(),
                    .rows = model.rows,
                    .counts = model.counts};
    for (int c = 0; c < model.counts; ++c) {
        const auto [least, most] = range_of(c, model, cutoff);
        shape.features += least > 0 || most < model.assets ? 1 : 0;
    }
    return shape;
}

} // namespace

Dual::Dual(const ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff)
    : model_(model), sparse_(split.sparse_loadings()), case_rows_(cutoff.rows), rank_(split.rank()), rows_(model.rows),
      answer_(cutoff.variance),
      storage_(buffer_.lay_out<DualStorage>(shape_of(model, split, static_cast<int>(members.size()), cutoff))) {
    DualTerms& terms = storage_.terms;
    terms.shape.pieces = 0;
    terms.origin_variance = split.is_riskless() ? 0 : model.origin.variance;
    if (sparse_ != nullptr) { terms.precision = sparse_->precision.view(); }
    limit_multipliers(cutoff);
    assets_.reserve(members.size());
    first_choice_.reserve(members.size() + 1);
    choices_.reserve(members.size() * model.most_pieces);
    for (const Member& member : members) {
        add_column(split, member.asset);
        first_choice_.push_back(choices_.size());
        cutoff.ignores_states ? add_envelope(member) : add_states(member);
    }
    first_choice_.push_back(choices_.size());
    work_ += static_cast<double>(members.size()) * (member_work + terms.shape.dense + 4 * rows_);
}

/// A multiplier is positive for an upper bound and negative for a lower one. A row that bends is convex only one way.
void Dual::limit_multipliers(const Cutoff& cutoff) {
    const DualTerms& terms = storage_.terms;
    int features = 0;
    for (int r = 0; r < rows_; ++r) {
        const int bend = model_.bend_of(r);
        const double sign = bend == none ? 0 : model_.bent_rows[bend].sign;
        terms.bounds[r] = case_rows_.bounds_of(model_, r);
        terms.limits[r] = {sign > 0 ? 0 : -largest_multiplier, sign < 0 ? 0 : largest_multiplier};
        if (bend != none) { terms.place[features++] = r; }
    }
    terms.bounds[rows_] = {cutoff.return_row, cutoff.return_row};
    terms.limits[rows_] = {-cutoff.tilt.nearest(largest_multiplier), -cutoff.tilt.lower};
    for (int c = 0; c < model_.counts; ++c) {
        const auto [least, most] = range_of(c, model_, cutoff);
        const int place = rows_ + 1 + c;
        terms.bounds[place] = {1.0 * least - model_.origin_counts[c], 1.0 * most - model_.origin_counts[c]};
        terms.limits[place] = {least > 0 ? -largest_multiplier : 0, most < model_.assets ? largest_multiplier : 0};
        if (!terms.limits[place].is_point()) { terms.place[features++] = place; }
    }
}

void Dual::add_column(const Split& split, int asset) {
    const DualTerms& terms = storage_.terms;
    const auto j = static_cast<int>(assets_.size());
    assets_.push_back(asset);
    double* coefficients =
        std::copy_n(sparse_ != nullptr ? sparse_->dense_loadings[asset] : split.loadings(asset).data(),
                    terms.shape.dense, terms.columns[j]);
    for (int r = 0; r < rows_; ++r) { coefficients[r] = case_rows_.coefficient(model_, r, asset); }
    for (int e = 0; e < terms.shape.entries; ++e) {
        terms.sparse_factor[e][j] = sparse_->factor[e][asset];
        terms.sparse_loading[e][j] = sparse_->loading[e][asset];
    }
    terms.specific[j] = split.specific(asset);
    terms.gradient[j] =
        (model_.gradient != nullptr && !split.is_riskless() ? model_.gradient[asset] : 0) + split.gradient(asset);
    terms.deviation[j] = model_.covariance.deviation[asset];
    terms.origin_cost[j] = infinity;
}

/// For the newest member. Its bends are left to the caller.
void Dual::add_piece(int place, const Piece& piece) {
    DualTerms& terms = storage_.terms;
    const auto j = static_cast<int>(assets_.size()) - 1;
    if (place == terms.shape.pieces) {
        std::fill_n(terms.absence[terms.shape.pieces++], terms.shape.members, infinity);
    }
    const bool continues = place > 0 && choices_.back().state == piece.state;
    if (!continues) { choices_.push_back({piece.state}); }
    terms.lower[place][j] = piece.range.lower;
    terms.upper[place][j] = piece.range.upper;
    terms.step[place][j] = piece.step;
    terms.absence[place][j] = 0;
    terms.continues[place][j] = continues ? 1 : 0;
    for (int k = model_.bends; k < terms.shape.features; ++k) {
        terms.offset(place, k)[j] =
            model_.gain(terms.place[k] - (rows_ + 1), assets_.back(), State::origin, piece.state);
    }
}

void Dual::set_bend(int place, int bend, Line line) {
    storage_.terms.offset(place, bend)[assets_.size() - 1] = line.offset;
    storage_.terms.slope(place, bend)[assets_.size() - 1] = line.slope;
}

void Dual::add_states(const Member& member) {
    sorted_.clear();
    for (const Piece& piece : model_.pieces_of(member.asset)) {
        if (piece.within(member.domain).is_empty()) { continue; }
        if (piece.state == State::origin) {
            storage_.terms.origin_cost[assets_.size() - 1] = 0;
            choices_.push_back({State::origin});
        } else {
            sorted_.push_back(&piece);
        }
    }
    if (sorted_.size() > 1) {
        std::ranges::sort(sorted_, {}, [](const Piece* piece) { return std::pair(piece->state, piece->range.lower); });
    }
    for (int place = 0; const Piece* piece : sorted_) {
        add_piece(place, {piece->within(member.domain), piece->step, piece->state});
        for (int b = 0; b < model_.bends; ++b) { set_bend(place, b, model_.line(*piece, b)); }
        ++place;
    }
}

/// One choice, with a piece between each two breakpoints of the rows' envelopes.
void Dual::add_envelope(const Member& member) {
    const Domain whole{member.domain.states, model_.pieces_of(member.asset).hull(member.domain)};
    Interval part{whole.range.lower, whole.range.lower};
    int place = 0;
    do {
        part = {part.upper, whole.range.upper};
        for (int b = 0; b < model_.bends; ++b) {
            const Edge edge = Envelope(model_, member.asset, whole, b).edge_at(part.lower, true);
            part.upper = std::min(part.upper, edge.range.upper);
            set_bend(place, b, edge.line);
        }
        add_piece(place++, {.range = part, .state = State::between});
    } while (part.upper < whole.range.upper);
}

Multipliers Dual::merged(const Multipliers& multipliers) const {
    Multipliers seen = multipliers;
    for (int i = 0; i < storage_.terms.shape.limited(); ++i) {
        seen(rank_ + i) = as_seen(storage_.terms.shape, i, [&](int k) { return multipliers(rank_ + k); });
    }
    return seen;
}

std::vector<double> Dual::for_screening(const Multipliers& multipliers) const {
    const Multipliers seen = merged(multipliers);
    std::vector<double> values(seen.begin(), seen.end());
    values.erase(values.begin() + rank_ + rows_);
    return values;
}

double Dual::certify(const Multipliers& multipliers, double smoothing) {
    Multipliers copy = multipliers;
    return ascend(copy, {.aim = AscentOrder::Aim::response, .smoothing = smoothing}, [] { return false; }).bound;
}

Dual::Ascent Dual::maximise(Multipliers& multipliers, double smoothing, double precision,
                            const std::function<bool()>& stop) {
    return ascend(multipliers, {AscentOrder::Aim::bound, answer_, smoothing, precision}, stop);
}

Dual::Ascent Dual::solve_exactly(Multipliers& multipliers, const std::function<bool()>& stop) {
    constexpr double trace = 1e-12; // of variance, for a member that has none of its own
    return ascend(multipliers, {AscentOrder::Aim::solution, answer_, trace}, stop);
}

Dual::Ascent Dual::ascend(Multipliers& multipliers, const AscentOrder& order, const std::function<bool()>& stop) {
    Eigen::Map<Eigen::VectorXd> own(storage_.multipliers, multipliers.size());
    own = multipliers;
    if (sparse_ != nullptr) { own.head(rank_).noalias() = sparse_->from_folded * multipliers.head(rank_); }
    const AscentEnd end = cpu::kernel_set().ascend(storage_, order, cpu::alarm_for(stop));
    if (order.aim != AscentOrder::Aim::response) {
        multipliers = own;
        if (sparse_ != nullptr) { multipliers.head(rank_).noalias() = sparse_->to_folded * own.head(rank_); }
    }
    work_ += end.work;
    return {certain_bound(multipliers), end.ceiling, end.smoothing};
}

double Dual::certain_bound(const Multipliers& multipliers) {
    const auto members = static_cast<int>(assets_.size());
    const double factor_size = multipliers.head(rank_).norm() + model_.origin.deviation;
    const double row_size = multipliers.segment(rank_, rows_ + 1).lpNorm<1>();
    for (int j = 0; j < members; ++j) {
        const double column_size = model_.column_size[assets_[j]] + std::abs(case_rows_.centre);
        storage_.rate_error[j] =
            tolerance::roundoff * (storage_.terms.deviation[j] * factor_size + column_size * row_size);
    }
    Eigen::Map<Eigen::VectorXd> seen(storage_.seen, multipliers.size());
    seen = merged(multipliers);
    std::vector<double> folded(padded(rank_));
    if (sparse_ != nullptr) { std::swap_ranges(seen.begin(), seen.begin() + rank_, folded.begin()); }
    cpu::kernel_set().find_certain_costs(storage_, model_.covariance, assets_.data(), folded.data());

    long double total = (storage_.terms.origin_variance - multipliers.head(rank_).squaredNorm()) / 2;
    double terms = squared(factor_size);
    for (int i = 0; i < storage_.terms.shape.limited(); ++i) {
        const double term = priced(multipliers(rank_ + i), storage_.terms.bounds[i]);
        total -= term;
        terms += std::abs(term);
    }
    for (int j = 0; j < members; ++j) {
        const double least = read_choices(j);
        total += least;
        terms += std::abs(least);
    }
    work_ += members * (member_work + rank_);
    const double bound = 2 * (static_cast<double>(total) - tolerance::roundoff * terms);
    return std::isnan(bound) ? -infinity : bound;
}

/// Returns the member's least.
double Dual::read_choices(int member) {
    const DualTerms& terms = storage_.terms;
    const ResponseStorage& response = storage_.response;
    const std::span own(choices_.data() + first_choice_[member], choices_.data() + first_choice_[member + 1]);
    std::size_t read = 0;
    double least = terms.origin_cost[member];
    if (least == 0) { own[read++] = {.share = response.origin_share[member]}; }
    for (int p = 0; p < terms.shape.pieces && terms.absence[p][member] == 0; ++p) {
        if (terms.continues[p][member] == 0) {
            own[read] = {.state = own[read].state, .move = response.move[p][member], .cost = infinity};
            ++read;
        }
        Choice& choice = own[read - 1];
        if (response.cost[p][member] < infinity) { choice.move = response.move[p][member]; }
        choice.share += response.share[p][member];
        choice.cost = std::min(choice.cost, storage_.certain[p][member]);
        least = std::min(least, choice.cost);
    }
    for (Choice& choice : own) { choice.cost = 2 * (choice.cost - least); }
    return least;
}

} // namespace sparsefolio::bound
