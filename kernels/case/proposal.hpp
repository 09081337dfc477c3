// The toggle search at one leaf: its members in doubt, and the curvature that they see.
#pragma once

#include "kernels/case/storage.hpp"
#include "kernels/core/selection.hpp"

namespace sparsefolio::kernels {

/// A solved root, whose choices say which states cost its bound least.
struct Guide {
    MemberList list;
    ChoiceTable choices;
    double* multipliers = nullptr;
    Cutoff cutoff; ///< which any portfolio passes
    double smoothing = 0;
};

template <class Team> class Proposal {
public:
    SF_KERNEL Proposal(CaseContext<Team>& context, const Guide& guide, const Leaf& leaf)
        : context_(context), team_(context.team), model_(context.model), split_(context.split), guide_(guide),
          leaf_(leaf), places_(context.places()), doubts_(context.at.lineup.member),
          inside_(context.at.lineup.piece_count) {}

    /// Writes the states that the search ends on, and returns whether they differ from the leaf's.
    SF_OUTLINED bool write(int doubtful, const CountLimits& counts, const ToggleOrder& order, State* states) {
        const int members = guide_.list.size;
        double* scores = context_.at.scores;
        team_.each(members, [&](int j) { scores[j] = cost_of_toggle(j); });
        const int doubts = select_lowest(team_, scores, members, infinity, doubtful, doubts_, true);
        const int inside =
            team_.select(members, [&](int j) { return is_inside(j); }, [&](int place, int j) { inside_[place] = j; });
        const int unknowns = split_.rank + team_.count(model_.rows, [&](int r) { return binds(r); });
        Scratch scratch = context_.scratch;
        const ToggleStorage at = ToggleStorage::in(scratch, {doubts, unknowns, inside, model_.counts});
        write_curvature(at);
        team_.each(doubts, [&](int i) { write_doubt(at, i); });
        write_counts(at, counts);
        context_.work +=
            ToggleSearch<Team>(team_, at, order).run() + work_of::gather * unknowns * (1.0 * doubts + inside);

        context_.copy(states, leaf_.states, members);
        team_.each(doubts, [&](int i) {
            if (at.best_toggled[i] != 0) { states[doubts_[i]] = other_of(doubts_[i])->state; }
        });
        return team_.count(doubts, [&](int i) { return at.best_toggled[i] != 0; }) > 0;
    }

private:
    [[nodiscard]] SF_INLINE int asset_of(int j) const { return guide_.list[j].asset; }
    [[nodiscard]] SF_INLINE Curve curve_of(int j) const {
        const auto multiplier = [&](int r) { return places_.seen_row(leaf_.multipliers, r); };
        return model_.is_curved() ? model_.curve_of(asset_of(j)).times(model_.price_of_curves(multiplier)) : Curve{};
    }

    /// The search takes a curve for the parabola that it follows at this move.
    [[nodiscard]] SF_INLINE double specific_of(int j, double move) const {
        const double added = model_.is_curved() ? curve_of(j).curvature(move) : 0;
        return greater(split_.specific_of(asset_of(j)) + added, tolerance::calm_variance);
    }

    /// The cheapest state that the member is not in, or null.
    [[nodiscard]] SF_INLINE const Choice* other_of(int j) const {
        const Choice* other = nullptr;
        for (const Choice& choice : guide_.choices.of(model_, asset_of(j))) {
            if (choice.state != leaf_.states[j] && (other == nullptr || choice.cost < other->cost)) { other = &choice; }
        }
        return other;
    }
    [[nodiscard]] SF_INLINE double cost_of_toggle(int j) const {
        const Choice* other = other_of(j);
        double cost = other != nullptr ? other->cost : infinity;
        for (const Choice& choice : guide_.choices.of(model_, asset_of(j))) {
            cost -= choice.state == leaf_.states[j] ? choice.cost : 0;
        }
        return cost;
    }

    [[nodiscard]] SF_INLINE const Piece& piece_at(int j, State state, double move) const {
        const Pieces pieces = model_.pieces_of(asset_of(j));
        const Piece* piece = pieces.piece_at(move, only(state));
        return piece != nullptr ? *piece : *pieces.begin();
    }
    [[nodiscard]] SF_INLINE const Piece& own_piece(int j) const { return piece_at(j, leaf_.states[j], leaf_.moves[j]); }

    [[nodiscard]] SF_INLINE bool is_inside(int j) const {
        const double move = leaf_.moves[j];
        if (move == 0) { return false; }
        const Interval range = own_piece(j).range;
        return move > range.lower && move < range.upper;
    }

    [[nodiscard]] SF_INLINE bool binds(int r) const {
        const double tilt = -leaf_.multipliers[places_.tilt()];
        return leaf_.multipliers[places_.row(r)] != 0 || guide_.cutoff.rows.priced_bounds_of(model_, r).is_point() ||
               (r == return_row && tilt > guide_.cutoff.tilt.lower && tilt < guide_.cutoff.tilt.upper);
    }

    /// Its column of F.
    [[nodiscard]] SF_INLINE const double* loadings_of(int j) const {
        return split_.sparse.factors > 0 ? model_.covariance.factors[asset_of(j)]
                                         : split_.loadings[split_.place_of(asset_of(j))];
    }

    /// Its loadings, and its slopes in the rows that bind.
    template <class Put> SF_INLINE void write_column(int j, const Piece& piece, double move, Put put) const {
        const double* loadings = loadings_of(j);
        const double rise = model_.is_curved() ? model_.curve_of(asset_of(j)).slope(move) : 0;
        for (int t = 0; t < split_.rank; ++t) { put(t, loadings[t]); }
        for (int r = 0, t = split_.rank; r < model_.rows; ++r) {
            if (!binds(r)) { continue; }
            const int bend = model_.bend_of(r);
            put(t++, guide_.cutoff.rows.coefficient(model_, r, asset_of(j)) +
                         (bend != none ? model_.line(piece, bend).slope + model_.bent_rows[bend].curve * rise : 0));
        }
    }

    /// A row that is missed at its highest price is taken to lose that price evenly as it comes to be met.
    [[nodiscard]] SF_KERNEL double give_of_row(int r) const {
        const Cutoff& cutoff = guide_.cutoff;
        const double highest = cutoff.highest_price(model_, r);
        if (highest == 0 || ::fabs(leaf_.multipliers[places_.row(r)]) < highest) { return 0; }
        const double value = team_.sum(guide_.list.size, [&](int j) {
            return cutoff.rows.part_in(model_, r, asset_of(j), own_piece(j), leaf_.moves[j]);
        });
        return ::fabs(cutoff.rows.priced_bounds_of(model_, r).nearest(value) - value) / highest;
    }

    /// H = I + the sum, over the members that are inside a piece, of a_j a_j' / D_j
    SF_KERNEL void write_curvature(const ToggleStorage& at) const {
        const int unknowns = at.shape.unknowns;
        const int size = unknowns + at.shape.members;
        team_.each(size, padded(size), [system = at.system](int i, int j) { system[i][j] = 0; });
        team_.each(split_.rank, [system = at.system](int t) { system[t][t] = 1; });
        for (int r = 0, t = split_.rank; r < model_.rows; ++r) {
            if (!binds(r)) { continue; }
            const double give = give_of_row(r);
            team_.once([&] { at.system[t][t] = give; });
            ++t;
        }
        team_.each(at.shape.inside, [&](int i) {
            const int j = inside_[i];
            double* row = at.weighted[i];
            for (int t = unknowns; t < padded(unknowns); ++t) { row[t] = 0; }
            write_column(j, own_piece(j), leaf_.moves[j],
                         [row, scale = 1 / ::sqrt(specific_of(j, leaf_.moves[j]))](int t, double entry) {
                             row[t] = scale * entry;
                         });
        });
    }

    SF_INLINE void write_doubt(const ToggleStorage& at, int i) const {
        const int j = doubts_[i];
        const int asset = asset_of(j);
        const auto multiplier = [&](int r) { return places_.seen_row(leaf_.multipliers, r); };
        const Piece& own = own_piece(j);
        const Choice& choice = *other_of(j);
        const Piece& other = piece_at(j, choice.state, choice.move);
        const double likely_move = own.range.is_point() ? choice.move : leaf_.moves[j];
        const Curve curve = curve_of(j);
        const double bent = curve.size > 0 ? curve.curvature(likely_move) : 0;
        const auto write_piece = [&](const Piece& piece, double z, const PieceArrays& arrays) {
            const Line line = model_.priced_line(piece, multiplier);
            arrays.lower[i] = piece.range.lower;
            arrays.upper[i] = piece.range.upper;
            arrays.offset[i] = line.offset + (curve.size > 0 ? curve.at(z) - (curve.slope(z) - bent / 2 * z) * z : 0);
            arrays.slope[i] = line.slope + (curve.size > 0 ? curve.slope(z) - bent * z : 0);
        };
        write_piece(own, leaf_.moves[j], at.own);
        write_piece(other, choice.move, at.other);
        write_column(j, own.range.is_point() ? other : own, likely_move,
                     [&](int t, double entry) { at.system[t][at.shape.unknowns + i] = entry; });

        // F_j'w + g_j + a_j'y
        double rate = split_.gradient_of(asset) + (model_.gradient != nullptr ? model_.gradient[asset] : 0);
        const double* loadings = loadings_of(j);
        for (int t = 0; t < split_.rank; ++t) { rate += loadings[t] * leaf_.multipliers[t]; }
        for (int r = 0; r < model_.rows; ++r) {
            rate += multiplier(r) * guide_.cutoff.rows.coefficient(model_, r, asset);
        }
        at.rate[i] = rate;
        at.specific[i] = specific_of(j, likely_move);
        at.give[i] = is_inside(j) ? 1 / at.specific[i] : 0;
        at.fixed_move[i] = leaf_.moves[j] + at.give[i] * rate;
    }

    SF_KERNEL void write_counts(const ToggleStorage& at, const CountLimits& limits) const {
        for (int c = 0; c < model_.counts; ++c) {
            const double count = model_.origin_counts[c] + team_.sum(guide_.list.size, [&](int j) {
                return 1.0 * model_.gain(c, asset_of(j), State::origin, leaf_.states[j]);
            });
            const CountRange range = limits.of(model_, c);
            team_.once([&] {
                at.room[c] = {lesser(range.least - count, 0.0), greater(range.most - count, 0.0)};
                at.multiplier[c] = guide_.multipliers[places_.count(c)];
            });
            team_.each(at.shape.members, [&](int i) {
                const int j = doubts_[i];
                at.gain[c][i] = model_.gain(c, asset_of(j), leaf_.states[j], other_of(j)->state);
            });
        }
    }

    CaseContext<Team>& context_;
    Team& team_;
    const ModelView& model_;
    const SplitView& split_;
    const Guide& guide_;
    const Leaf& leaf_;
    MultiplierPlaces places_;
    int* doubts_; // these two borrow from the dual, which is idle
    int* inside_;
};

} // namespace sparsefolio::kernels
