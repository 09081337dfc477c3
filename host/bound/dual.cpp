#include "host/bound/dual.hpp"

#include "host/cpu/dispatch.hpp"

namespace sparsefolio::bound {

using namespace kernels;

namespace {

/// A node with no portfolio has no best multipliers. At this size they have long since shown that.
constexpr double largest_multiplier = 1e9;

constexpr double member_work = 100; // of setting one up, or of reading its choices

CountRange range_of(int count, const ModelView& model, const Cutoff& cutoff) {
    return cutoff.ignores_states || cutoff.ignores_counts ? CountRange{} : cutoff.counts.of(model, count);
}

/// A case that does not limit a row leaves its bounds out of reach, as the model has them.
bool is_limited(int row, const ModelView& model, const Cutoff& cutoff) {
    const Interval bounds = cutoff.rows.bounds_of(model, row);
    return row < return_row || row >= return_row + model.case_rows || bounds.lower > model.row_bounds[row].lower ||
           bounds.upper < model.row_bounds[row].upper;
}

std::vector<int> priced_bends(const ModelView& model, const Cutoff& cutoff) {
    std::vector<int> bends;
    for (int b = 0; b < model.bends; ++b) {
        const int row = model.bent_rows[b].row;
        if (is_limited(row, model, cutoff) || (row == return_row && cutoff.tilt.upper > 0)) { bends.push_back(b); }
    }
    return bends;
}

DualShape shape_of(const ModelView& model, const Split& split, int members, const MemberPieces& pieces, int bends,
                   const Cutoff& cutoff) {
    const model::SparseLoadings* sparse = split.sparse_loadings();
    DualShape shape{.members = members,
                    .pieces = static_cast<int>(pieces.having().size()),
                    .bends = bends,
                    .features = bends,
                    .sparse = sparse != nullptr ? sparse->sparse : 0,
                    .entries = sparse != nullptr ? sparse->entries : 0,
                    .dense = sparse != nullptr ? sparse->dense : split.rank(),
                    .rows = model.rows,
                    .counts = model.counts,
                    .origin_variance = split.is_riskless() ? 0 : model.origin.variance};
    if (sparse != nullptr) { shape.precision = sparse->precision.view(); }
    for (const int having : pieces.having()) { shape.slots += padded(having); }
    for (int c = 0; c < model.counts; ++c) {
        const auto [least, most] = range_of(c, model, cutoff);
        shape.features += least > 0 || most < model.assets ? 1 : 0;
    }
    return shape;
}

} // namespace

Dual::Dual(const ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff)
    : Dual(model, split, members, cutoff, {model, members, cutoff.ignores_states}) {}

Dual::Dual(const ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff,
           const MemberPieces& pieces)
    : model_(model), sparse_(split.sparse_loadings()), case_rows_(cutoff.rows), rank_(split.rank()), rows_(model.rows),
      answer_(cutoff.variance), bends_(priced_bends(model, cutoff)),
      block_(buffer_.lay_out_block<AscentBlock>(
          shape_of(model, split, static_cast<int>(members.size()), pieces, static_cast<int>(bends_.size()), cutoff))),
      places_(pieces.places()), assets_(members.size()) {
    const DualTerms& terms = storage_.terms;
    for (int piece = 0; piece < terms.shape.pieces; ++piece) {
        terms.having[piece] = pieces.having()[piece];
        terms.first_slot[piece] = piece > 0 ? terms.first_slot[piece - 1] + padded(terms.having[piece - 1]) : 0;
    }
    limit_multipliers(cutoff);
    first_choice_.reserve(members.size() + 1);
    choices_.reserve(members.size() + terms.shape.slots);
    for (int j = 0; j < terms.shape.members; ++j) {
        const auto& [asset, domain] = members[j];
        add_column(split, asset, places_[j]);
        first_choice_.push_back(choices_.size());
        const bool may_stay = !cutoff.ignores_states && has(domain.states, State::origin) && domain.range.contains(0);
        terms.origin_cost[places_[j]] = may_stay ? 0 : infinity;
        if (may_stay) { choices_.push_back({State::origin}); }
        add_pieces(members[j], places_[j], pieces, pieces.of(j));
    }
    first_choice_.push_back(choices_.size());
    work_ += terms.shape.members * (member_work + terms.shape.dense + 4 * rows_) +
             terms.shape.slots * work_of::branching_pass;
}

/// A multiplier is positive for an upper bound and negative for a lower one. A row that bends is convex only one way.
void Dual::limit_multipliers(const Cutoff& cutoff) {
    const DualTerms& terms = storage_.terms;
    for (int r = 0; r < rows_; ++r) {
        terms.bounds[r] = case_rows_.bounds_of(model_, r);
        if (model_.bend_of(r) == none) { terms.limits[r] = {-largest_multiplier, largest_multiplier}; }
    }
    int features = 0;
    for (const int bend : bends_) {
        const auto [row, sign] = model_.bent_rows[bend];
        terms.limits[row] = {sign > 0 ? 0 : -largest_multiplier, sign < 0 ? 0 : largest_multiplier};
        terms.place[features++] = row;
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

void Dual::add_column(const Split& split, int asset, int place) {
    const DualTerms& terms = storage_.terms;
    assets_[place] = asset;
    double* coefficients =
        std::copy_n(sparse_ != nullptr ? sparse_->dense_loadings[asset] : split.loadings(asset).data(),
                    terms.shape.dense, terms.columns[place]);
    for (int r = 0; r < rows_; ++r) { coefficients[r] = case_rows_.coefficient(model_, r, asset); }
    for (int e = 0; e < terms.shape.entries; ++e) {
        terms.sparse_factor[e][place] = sparse_->factor[e][asset];
        terms.sparse_loading[e][place] = sparse_->loading[e][asset];
    }
    terms.specific[place] = split.specific(asset);
    terms.gradient[place] =
        (model_.gradient != nullptr && !split.is_riskless() ? model_.gradient[asset] : 0) + split.gradient(asset);
    terms.deviation[place] = model_.covariance.deviation[asset];
}

void Dual::add_pieces(const Member& member, int place, const MemberPieces& pieces,
                      std::span<const MemberPieces::Entry> own) {
    const DualTerms& terms = storage_.terms;
    for (int p = 0; p < std::ssize(own); ++p) {
        const Piece& piece = own[p].piece;
        const bool continues = p > 0 && choices_.back().state == piece.state;
        if (!continues) { choices_.push_back({piece.state}); }
        terms.lower[p][place] = piece.range.lower;
        terms.upper[p][place] = piece.range.upper;
        terms.step[p][place] = piece.step;
        terms.continues[p][place] = continues ? 1 : 0;
        for (int k = 0; k < terms.shape.bends; ++k) {
            const Line line = pieces.line(own[p], bends_[k]);
            terms.offset(p, k)[place] = line.offset;
            terms.slope(p, k)[place] = line.slope;
        }
        for (int k = terms.shape.bends; k < terms.shape.features; ++k) {
            terms.offset(p, k)[place] =
                model_.gain(terms.place[k] - (rows_ + 1), member.asset, State::origin, piece.state);
        }
    }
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
    cpu::kernel_set().run(begin(copy, {.aim = AscentOrder::Aim::response, .smoothing = smoothing}), {});
    return finish(copy).bound;
}

AscentOrder Dual::for_bound(double smoothing, double precision) const {
    return {AscentOrder::Aim::bound, answer_, smoothing, precision};
}

AscentOrder Dual::for_solution() const {
    constexpr double trace = 1e-12; // of variance, for a member that has none of its own
    return {AscentOrder::Aim::solution, answer_, trace};
}

Dual::Ascent Dual::ascend(Executor& executor, Multipliers& multipliers, const AscentOrder& order,
                          const std::function<bool()>& stop) {
    executor.run_block(&begin(multipliers, order), stop);
    return finish(multipliers);
}

AscentBlock& Dual::begin(Multipliers& multipliers, const AscentOrder& order) {
    Eigen::Map<Eigen::VectorXd> own(storage_.multipliers, multipliers.size());
    for (int i = 0; i < storage_.terms.shape.limited(); ++i) {
        multipliers(rank_ + i) = storage_.terms.limits[i].nearest(multipliers(rank_ + i));
    }
    own = multipliers;
    if (sparse_ != nullptr) { own.head(rank_).noalias() = sparse_->from_folded * multipliers.head(rank_); }
    block_.order = order;
    return block_;
}

Dual::Ascent Dual::finish(Multipliers& multipliers) {
    if (block_.order.aim != AscentOrder::Aim::response) {
        const Eigen::Map<Eigen::VectorXd> own(storage_.multipliers, multipliers.size());
        multipliers = own;
        if (sparse_ != nullptr) { multipliers.head(rank_).noalias() = sparse_->to_folded * own.head(rank_); }
    }
    work_ += block_.end.work;
    return {certain_bound(multipliers), block_.end.ceiling, block_.end.smoothing};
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

    long double total = (block_.shape.origin_variance - multipliers.head(rank_).squaredNorm()) / 2;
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
    const int place = places_[member];
    std::size_t read = 0;
    double least = terms.origin_cost[place];
    if (least == 0) { own[read++] = {.share = response.origin_share[place]}; }
    for (int p = 0; p < terms.shape.pieces && place < terms.having[p]; ++p) {
        if (terms.continues[p][place] == 0) {
            own[read] = {.state = own[read].state, .move = response.move[p][place], .cost = infinity};
            ++read;
        }
        Choice& choice = own[read - 1];
        if (response.cost[p][place] < infinity) { choice.move = response.move[p][place]; }
        choice.share += response.share[p][place];
        choice.cost = std::min(choice.cost, storage_.certain[p][place]);
        least = std::min(least, choice.cost);
    }
    for (Choice& choice : own) { choice.cost = 2 * (choice.cost - least); }
    return least;
}

} // namespace sparsefolio::bound
