// A case's rows and then its counts, as one list of sums over the assets.
#pragma once

#include "kernels/core/model.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

struct Sums {
    const ModelView& model;
    CaseRows rows;
    CountLimits counts;

    [[nodiscard]] SF_INLINE int size() const { return model.rows + model.counts; }

    /// For a move that is allowed.
    [[nodiscard]] SF_INLINE const Piece& piece_at(int asset, double z) const {
        const Piece* piece = model.pieces_of(asset).piece_at(z, model.allowed[asset]);
        assert(piece != nullptr);
        return *piece;
    }

    /// What an asset adds to a sum at a move on this piece.
    [[nodiscard]] SF_INLINE double part_in(int sum, int asset, const Piece& piece, double z) const {
        if (sum >= model.rows) { return model.gain(sum - model.rows, asset, State::origin, piece.state); }
        return rows.part_in(model, sum, asset, piece, z);
    }

    /// On the total of those parts, with the leeway within which a row counts as met. A soft row's are the priced ones.
    [[nodiscard]] SF_INLINE Interval bounds_of(int sum) const {
        if (sum >= model.rows) {
            const CountRange range = counts.of(model, sum - model.rows);
            const double at_origin = model.origin_counts[sum - model.rows];
            return {range.least - at_origin, range.most - at_origin};
        }
        const Interval bounds = rows.priced_bounds_of(model, sum);
        const double leeway = model.share_of_tolerance(sum) * tolerance::least_conflict;
        return {bounds.lower - leeway, bounds.upper + leeway};
    }
};

} // namespace sparsefolio::kernels
