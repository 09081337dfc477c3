#include "host/bound/dual.hpp"

namespace sparsefolio::bound {

using namespace kernels;

namespace {

/// A node with no portfolio has no best multipliers. At this size they have long since shown that.
constexpr double largest_multiplier = 1e9;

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
                    .choices = members + pieces.states(),
                    .bends = bends,
                    .features = bends,
                    .sparse = sparse != nullptr ? sparse->sparse : 0,
                    .entries = sparse != nullptr ? sparse->entries : 0,
                    .dense = sparse != nullptr ? sparse->dense : split.rank(),
                    .rows = model.rows,
                    .counts = model.counts,
                    .origin_variance = split.is_riskless() ? 0 : model.origin.variance,
                    .origin_deviation = model.origin.deviation};
    if (sparse != nullptr) {
        shape.precision = sparse->precision.view();
        shape.to_folded = sparse->to_folded.view();
        shape.factors = model.covariance.factors;
    }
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
      first_choice_(members.size() + 1) {
    assert(std::ranges::adjacent_find(members, std::equal_to(), &Member::asset) == members.end());
    const DualTerms& terms = storage_.terms;
    for (int piece = 0; piece < terms.shape.pieces; ++piece) {
        terms.having[piece] = pieces.having()[piece];
        terms.first_slot[piece] = piece > 0 ? terms.first_slot[piece - 1] + padded(terms.having[piece - 1]) : 0;
    }
    limit_multipliers(cutoff);
    const std::vector<int> places = pieces.places();
    for (int j = 0; j < terms.shape.members; ++j) {
        const auto& [asset, domain] = members[j];
        const int place = places[j];
        add_column(split, asset, place);
        const bool may_stay = !cutoff.ignores_states && has(domain.states, State::origin) && domain.range.contains(0);
        terms.origin_cost[place] = may_stay ? 0 : infinity;
        terms.first_choice[place] = first_choice_[j];
        first_choice_[j + 1] =
            add_pieces(members[j], place, pieces, pieces.of(j), first_choice_[j] + (may_stay ? 1 : 0));
    }
    work_ += terms.shape.members * (work_of::member + terms.shape.dense + 4 * rows_) +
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
    terms.asset[place] = asset;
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
    terms.column_size[place] = model_.column_size[asset] + std::abs(case_rows_.centre);
}

/// Its states take the choices from `choice` on. Returns where they end.
int Dual::add_pieces(const Member& member, int place, const MemberPieces& pieces,
                     std::span<const MemberPieces::Entry> own, int choice) {
    const DualTerms& terms = storage_.terms;
    for (int p = 0; p < std::ssize(own); ++p) {
        const Piece& piece = own[p].piece;
        const bool continues = p > 0 && own[p - 1].piece.state == piece.state;
        if (!continues) { storage_.choices[choice++].state = piece.state; }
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
    return choice;
}

std::vector<double> Dual::for_screening(const Multipliers& multipliers) const {
    std::vector<double> values(multipliers.begin(), multipliers.end());
    values[rank_ + return_row] = as_seen(block_.shape, return_row, [&](int k) { return multipliers(rank_ + k); });
    values.erase(values.begin() + rank_ + rows_);
    return values;
}

double Dual::certify(Executor& executor, Multipliers multipliers, double smoothing) {
    return ascend(executor, multipliers, {.aim = AscentOrder::Aim::response, .smoothing = smoothing},
                  [] { return false; })
        .bound;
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
    assert(multipliers.size() == block_.shape.size());
    Eigen::Map<Eigen::VectorXd> own(storage_.multipliers, multipliers.size());
    for (int i = 0; i < storage_.terms.shape.limited(); ++i) {
        multipliers(rank_ + i) = storage_.terms.limits[i].nearest(multipliers(rank_ + i));
    }
    own = multipliers;
    std::copy_n(multipliers.data(), rank_, storage_.folded);
    if (sparse_ != nullptr) { own.head(rank_).noalias() = sparse_->from_folded * multipliers.head(rank_); }
    block_.order = order;
    return block_;
}

Dual::Ascent Dual::finish(Multipliers& multipliers) {
    std::copy_n(storage_.multipliers, multipliers.size(), multipliers.data());
    std::copy_n(storage_.folded, rank_, multipliers.data());
    work_ += block_.end.work + block_.shape.members;
    return {certain_bound(multipliers), block_.end.ceiling, block_.end.smoothing};
}

/// Twice  (V(0) - |w|^2) / 2 - the priced bounds + the members' least costs,  less the rounding of that sum.
double Dual::certain_bound(const Multipliers& multipliers) const {
    long double total = (block_.shape.origin_variance - multipliers.head(rank_).squaredNorm()) / 2;
    double terms = squared(multipliers.head(rank_).norm() + model_.origin.deviation);
    const auto add = [&](double term) {
        total += term;
        terms += std::abs(term);
    };
    for (int i = 0; i < block_.shape.limited(); ++i) { add(-priced(multipliers(rank_ + i), storage_.terms.bounds[i])); }
    std::for_each_n(storage_.certain_least, block_.shape.members, add);
    const double bound = 2 * (static_cast<double>(total) - tolerance::roundoff * terms);
    return std::isnan(bound) ? -infinity : bound;
}

} // namespace sparsefolio::bound
