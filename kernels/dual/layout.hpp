// From a list of members and the form's pieces to the arrays that an ascent runs on.
#pragma once

#include "kernels/core/envelope.hpp"
#include "kernels/core/team.hpp"
#include "kernels/dual/storage.hpp"

namespace sparsefolio::kernels {

template <class Team> class DualLayout {
public:
    SF_KERNEL DualLayout(Team& team, const ModelView& model, const SplitView& split, const MemberList& list,
                         const Cutoff& cutoff, const Lineup& lineup)
        : team_(team), model_(model), split_(split), list_(list), cutoff_(cutoff), lineup_(lineup) {}

    SF_OUTLINED void write(Scratch scratch, DualStorage& storage) {
        DualShape shape = shape_of_multipliers();
        line_up(shape);
        storage = DualStorage::in(scratch, shape, lineup_);
        const DualTerms& terms = storage.terms;
        team_.each(DualStorage::vectors, storage.by_multiplier.stride,
                   [all = storage.by_multiplier](int i, int j) { all[i][j] = 0; });
        team_.each(shape.members,
                   [zeros = terms.zeros, priced = storage.response.priced_slope](int j) { zeros[j] = priced[j] = 0; });
        limit_multipliers(terms);
        write_columns(terms);
        team_.each(shape.members, [&](int place) { write_pieces(terms, place); });
        clear_padding(terms);
    }

private:
    [[nodiscard]] SF_INLINE CountRange range_of(int count) const {
        return cutoff_.ignores_states || cutoff_.ignores_counts ? CountRange{} : cutoff_.counts.of(model_, count);
    }
    [[nodiscard]] SF_INLINE bool prices_count(int count) const {
        return range_of(count).least > 0 || range_of(count).most < model_.assets;
    }

    /// A case that does not limit a row leaves its bounds out of reach, as the model has them.
    [[nodiscard]] SF_INLINE bool prices_row(int row) const {
        const Interval bounds = cutoff_.rows.bounds_of(model_, row);
        return row < return_row || row >= return_row + model_.case_rows ||
               bounds.lower > model_.row_bounds[row].lower || bounds.upper < model_.row_bounds[row].upper ||
               (row == return_row && cutoff_.tilt.upper > 0);
    }

    [[nodiscard]] SF_INLINE DualShape shape_of_multipliers() const {
        DualShape shape{.members = list_.size,
                        .sparse = split_.sparse.factors,
                        .entries = split_.sparse.entries,
                        .dense = split_.dense(),
                        .rows = model_.rows,
                        .counts = model_.counts,
                        .width = split_.dense() + model_.rows,
                        .is_curved = model_.is_curved(),
                        .are_curves_square = model_.are_curves_square,
                        .origin_variance = split_.is_riskless() ? 0 : model_.origin.variance,
                        .origin_deviation = model_.origin.deviation,
                        .precision = split_.sparse.precision,
                        .to_folded = split_.sparse.to_folded,
                        .factors = model_.covariance.factors};
        for (int b = 0; b < model_.bends; ++b) { shape.bends += prices_row(model_.bent_rows[b].row) ? 1 : 0; }
        shape.features = shape.bends;
        for (int c = 0; c < model_.counts; ++c) {
            if (!prices_count(c)) { continue; }
            ++shape.features;
            shape.width = shape.dense + shape.rows + 2 + c;
        }
        return shape;
    }

    /// Calls visit(piece, line by bend) for what is left to a member besides its origin, by state and then by move.
    template <class Visit> SF_INLINE void for_pieces(int j, Domain domain, Visit visit) const {
        const Pieces pieces = model_.pieces_of(list_[j].asset);
        for (int i = 1; i < pieces.size(); ++i) {
            const Piece& piece = pieces.begin()[pieces.begin()[i].by_state];
            const Interval range = piece.within(domain);
            if (!range.is_empty()) {
                visit(Piece{range, piece.step, piece.state}, [&](int bend) { return model_.line(piece, bend); });
            }
        }
    }

    /// With states ignored, a member whose last state covers all its moves is its own envelope.
    template <class Visit> SF_INLINE void for_parts(int j, Visit visit) const {
        Domain domain = list_.domain(j);
        if (cutoff_.ignores_states) {
            const int asset = list_[j].asset;
            const Pieces pieces = model_.pieces_of(asset);
            const Piece& last = *(pieces.end() - 1);
            domain.states = only(last.state);
            if (!model_.is_convex || last.step != 0 || last.state == State::origin ||
                !(pieces.hull(domain) == Interval{model_.lower[asset], model_.upper[asset]})) {
                for_edges(j, visit);
                return;
            }
        }
        for_pieces(j, domain, visit);
    }

    /// As `for_pieces`, with one state that has a piece between each two breakpoints of the rows' envelopes.
    template <class Visit> SF_OUTLINED void for_edges(int j, Visit visit) const {
        const int asset = list_[j].asset;
        const Domain whole{list_[j].states, model_.pieces_of(asset).hull(list_.domain(j))};
        Interval part{whole.range.lower, whole.range.lower};
        do {
            part = {part.upper, whole.range.upper};
            for (int b = 0; b < model_.bends; ++b) {
                part.upper = lesser(part.upper, edge_at(asset, whole, b, part.lower).range.upper);
            }
            visit(Piece{.range = part, .state = State::between},
                  [&](int bend) { return edge_at(asset, whole, bend, part.lower).line; });
        } while (part.upper < whole.range.upper);
    }
    [[nodiscard]] SF_OUTLINED Edge edge_at(int asset, Domain whole, int bend, double z) const {
        return Envelope(model_, asset, whole, bend).edge_at(z, true);
    }

    /// Sorts the members by their numbers of pieces, of which there are few different ones.
    SF_KERNEL void line_up(DualShape& shape) {
        const Lineup at = lineup_;
        team_.each(shape.members, [&](int j) {
            int count = 0;
            const auto add = [&](const Piece&, auto) { ++count; };
            for_parts(j, add);
            at.piece_count[j] = count;
        });
        const auto most_below = [&](int limit) {
            return static_cast<int>(largest(
                team_, shape.members, [=](int j) { return at.piece_count[j] < limit ? 1.0 * at.piece_count[j] : 0; }));
        };
        shape.pieces = most_below(no_count_limit);
        for (int placed = 0, count = shape.pieces; placed < shape.members;) {
            placed += team_.select(
                shape.members, [=](int j) { return at.piece_count[j] == count; },
                [=](int place, int j) { at.member[placed + place] = j; });
            const int fewer = placed < shape.members ? most_below(count) : 0;
            team_.each(count - fewer, [=, slots = shape.slots](int i) {
                at.having[fewer + i] = placed;
                at.first_slot[fewer + i] = slots + i * padded(placed);
            });
            shape.slots += (count - fewer) * padded(placed);
            count = fewer;
        }
    }

    /// A multiplier is positive for an upper bound and negative for a lower one. A row that bends is convex only one
    /// way.
    SF_KERNEL void limit_multipliers(const DualTerms& terms) {
        const int rows = model_.rows;
        const auto between = [](double most, bool falls, bool rises) {
            return Interval{falls ? -most : 0, rises ? most : 0};
        };
        team_.each(rows, [&](int r) {
            const int bend = model_.bend_of(r);
            const double sign = bend != none ? model_.bent_rows[bend].sign : 0;
            const double most = cutoff_.highest_price(model_, r);
            terms.bounds[r] = cutoff_.rows.priced_bounds_of(model_, r);
            terms.limits[r] = bend == none || prices_row(r) ? between(most, sign <= 0, sign >= 0) : Interval{};
        });
        team_.each(model_.counts, [&](int c) {
            const CountRange range = range_of(c);
            terms.bounds[rows + 1 + c] = {1.0 * range.least - model_.origin_counts[c],
                                          1.0 * range.most - model_.origin_counts[c]};
            terms.limits[rows + 1 + c] = between(cutoff_.largest_price, range.least > 0, range.most < model_.assets);
        });
        team_.once([&] {
            terms.bounds[rows] = {cutoff_.return_row, cutoff_.return_row};
            terms.limits[rows] = {-cutoff_.tilt.nearest(largest_multiplier), -cutoff_.tilt.lower};
            int features = 0;
            for (int b = 0; b < model_.bends; ++b) {
                if (prices_row(model_.bent_rows[b].row)) {
                    terms.curve_weight[features] = model_.bent_rows[b].curve;
                    terms.place[features++] = model_.bent_rows[b].row;
                }
            }
            for (int c = 0; c < model_.counts; ++c) {
                if (prices_count(c)) { terms.place[features++] = rows + 1 + c; }
            }
        });
    }

    SF_KERNEL void write_columns(const DualTerms& terms) {
        const DualShape& shape = terms.shape;
        const int* asset = terms.asset;
        const double* gradient = split_.is_riskless() ? nullptr : model_.gradient;
        team_.each(shape.members, [&](int place) {
            const int j = lineup_.member[place];
            const int own = terms.asset[place] = list_[j].asset;
            const Domain domain = list_.domain(j);
            const bool may_stay =
                !cutoff_.ignores_states && has(domain.states, State::origin) && domain.range.contains(0);
            terms.origin_cost[place] = may_stay ? 0 : infinity;
            terms.specific[place] = split_.specific_of(own);
            terms.gradient[place] = (gradient != nullptr ? gradient[own] : 0) + split_.gradient_of(own);
            terms.deviation[place] = model_.covariance.deviation[own];
            terms.column_size[place] = model_.column_size[own] + ::fabs(cutoff_.rows.centre);
            write_column(shape, own, terms.columns[place]);
            if (shape.is_curved) {
                terms.curve_size[place] = model_.curve_size[own];
                terms.kink[place] = model_.kink[own];
            }
        });
        team_.each(
            shape.entries, shape.members,
            [asset, factor = terms.sparse_factor, loading = terms.sparse_loading, from = split_.sparse](int e, int j) {
                factor[e][j] = from.factor[e][asset[j]];
                loading[e][j] = from.loading[e][asset[j]];
            });
    }

    SF_INLINE void write_column(const DualShape& shape, int asset, double* column) const {
        for (int first = shape.dense / row_alignment * row_alignment; first < shape.width; first += row_alignment) {
            for (int i = 0; i < row_alignment; ++i) { column[first + i] = 0; }
        }
        const double* loadings = split_.loadings[split_.place_of(asset)];
        for (int t = 0; t < shape.dense; ++t) { column[t] = loadings[t]; }
        for (int r = 0; r < shape.rows; ++r) { column[shape.dense + r] = cutoff_.rows.coefficient(model_, r, asset); }
    }

    SF_INLINE void write_pieces(const DualTerms& terms, int place) const {
        const DualShape& shape = terms.shape;
        int p = 0;
        State before = State::origin;
        const auto write_piece = [&](const Piece& piece, auto line_of) {
            const int slot = terms.first_slot[p++] + place;
            terms.lower.data[slot] = piece.range.lower;
            terms.upper.data[slot] = piece.range.upper;
            terms.step.data[slot] = piece.step;
            terms.continues.data[slot] = piece.state == before ? infinity : 0;
            terms.state[slot] = before = piece.state;
            for (int k = 0; k < shape.bends; ++k) {
                const Line line = line_of(model_.bend_of(terms.place[k]));
                terms.offsets[k][slot] = line.offset;
                terms.slopes[k][slot] = line.slope;
            }
            for (int k = shape.bends; k < shape.features; ++k) {
                terms.offsets[k][slot] =
                    model_.gain(terms.place[k] - (shape.rows + 1), terms.asset[place], State::origin, piece.state);
            }
        };
        for_parts(lineup_.member[place], write_piece);
    }

    /// A Team may read a vector past a row's end.
    SF_KERNEL void clear_padding(const DualTerms& terms) {
        team_.each(terms.shape.pieces, [&](int p) {
            for (int j = terms.having[p]; j < padded(terms.having[p]); ++j) {
                for (int k = 0; k < terms.shape.features; ++k) { terms.offset(p, k)[j] = 0; }
                for (int k = 0; k < terms.shape.bends; ++k) { terms.slope(p, k)[j] = 0; }
            }
        });
    }

    Team& team_;
    const ModelView& model_;
    const SplitView& split_;
    const MemberList& list_;
    const Cutoff& cutoff_;
    const Lineup& lineup_;
};

} // namespace sparsefolio::kernels
