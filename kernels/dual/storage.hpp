// One node's perspective dual, laid out so that a Team's lanes take one member each. docs/method.md derives it.
#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/dual/node.hpp"
#include "kernels/dual/split_view.hpp"

namespace sparsefolio::kernels {

/// The multipliers are those of the sparse factors, the dense factors, the rows, the tilt and the counts, in that
/// order. The last three kinds have limits.
struct DualShape {
    int members = 0;
    int pieces = 0;   ///< the most that a member has, besides its origin
    int slots = 0;    ///< the pieces of all members, with room for padding
    int bends = 0;    ///< the first features
    int features = 0; ///< the others are counts
    int sparse = 0;
    int entries = 0; ///< a member's loadings on the sparse factors
    int dense = 0;
    int rows = 0;
    int counts = 0;
    int width = 0; ///< of the columns: the dense factors, and the limited multipliers up to the last that a member sees

    bool is_curved = false;
    bool are_curves_square = false;
    double origin_variance = 0;
    double origin_deviation = 0;

    // These are null unless some factors are sparse, and the loadings are B where the covariance's are F = G B.
    Rows<const double> precision; ///< P, the inverse of the factors' covariance
    Rows<const double> to_folded; ///< by factor of B: what a unit of its multiplier is to those of F
    Rows<const double> factors;   ///< F, by asset

    [[nodiscard]] SF_INLINE int rank() const { return sparse + dense; }
    [[nodiscard]] SF_INLINE int limited() const { return rows + 1 + counts; }
    [[nodiscard]] SF_INLINE int size() const { return rank() + limited(); }
};

/// By piece and member. The members with most pieces come first, so a piece's row ends with the last that has it.
struct PieceRows {
    double* data = nullptr;
    const int* first_slot = nullptr;

    SF_INLINE double* operator[](int piece) const { return data + first_slot[piece]; }
};

/// How the members are sorted, which is known before their terms have any room.
struct Lineup {
    int* piece_count = nullptr; ///< by member
    int* member = nullptr;      ///< by place

    // By piece.
    int* having = nullptr; ///< the members that have it
    int* first_slot = nullptr;

    /// An envelope may turn at either end of each piece.
    static SF_INLINE int most_with_envelopes(int pieces) { return 2 * pieces; }

    static SF_INLINE Lineup in(Arena& arena, int assets, int most_pieces) {
        const int most = most_with_envelopes(most_pieces);
        return {arena.take<int>(assets), arena.take<int>(assets), arena.take<int>(most), arena.take<int>(most)};
    }
};

/// What the layout writes. From here on a member is known by its place.
struct DualTerms {
    DualShape shape;
    const int* having;
    const int* first_slot;

    Interval* bounds;     ///< for each limited multiplier: of what it prices,
    Interval* limits;     ///< and of itself
    int* place;           ///< by feature: its multiplier, among the limited ones
    double* curve_weight; ///< by bend

    // By member.
    Rows<double> columns; ///< a row has the loadings on the dense factors, then the rows' coefficients, then zeros
    Rows<int> sparse_factor;
    Rows<double> sparse_loading;
    double* specific;
    double* gradient;
    double* deviation;
    double* column_size; ///< at least its largest coefficient
    double* origin_cost; ///< zero, or infinity if it must move
    int* asset;
    double* curve_size;
    double* kink;

    // The pieces of one state follow each other in rising order.
    PieceRows lower;
    PieceRows upper;
    PieceRows step;
    PieceRows continues;  ///< infinite if it is in the state of the piece before, else zero
    State* state;         ///< by slot
    Rows<double> offsets; ///< by feature and slot
    Rows<double> slopes;  ///< by bend and slot
    double* zeros;        ///< the slopes of every count

    static SF_INLINE DualTerms in(Arena& arena, const DualShape& shape, const Lineup& lineup) {
        const auto by_member = [&] { return arena.take<double>(shape.members); };
        const auto by_piece = [&] { return PieceRows{arena.take<double>(shape.slots), lineup.first_slot}; };
        return {.shape = shape,
                .having = lineup.having,
                .first_slot = lineup.first_slot,
                .bounds = arena.take<Interval>(shape.limited()),
                .limits = arena.take<Interval>(shape.limited()),
                .place = arena.take<int>(shape.features),
                .curve_weight = arena.take<double>(shape.bends),
                .columns = arena.take<double>(shape.members, shape.width),
                .sparse_factor = arena.take<int>(shape.entries, shape.members),
                .sparse_loading = arena.take<double>(shape.entries, shape.members),
                .specific = by_member(),
                .gradient = by_member(),
                .deviation = by_member(),
                .column_size = by_member(),
                .origin_cost = by_member(),
                .asset = arena.take<int>(shape.members),
                .curve_size = arena.take<double>(shape.is_curved ? shape.members : 0),
                .kink = arena.take<double>(shape.is_curved ? shape.members : 0),
                .lower = by_piece(),
                .upper = by_piece(),
                .step = by_piece(),
                .continues = by_piece(),
                .state = arena.take<State>(shape.slots),
                .offsets = arena.take<double>(shape.features, shape.slots),
                .slopes = arena.take<double>(shape.bends, shape.slots),
                .zeros = by_member()};
    }

    /// Gives each member's curve, times a weight.
    [[nodiscard]] SF_INLINE auto curves(double weight) const {
        return [weight, size = curve_size, kinks = kink, is_square = shape.are_curves_square](int j) {
            return Curve{weight * size[j], kinks[j], is_square};
        };
    }

    /// A feature's line on a piece, by member.
    [[nodiscard]] SF_INLINE double* offset(int piece, int feature) const {
        return offsets[feature] + first_slot[piece];
    }
    [[nodiscard]] SF_INLINE double* slope(int piece, int feature) const {
        return feature < shape.bends ? slopes[feature] + first_slot[piece] : zeros;
    }
};

/// What each member does under some multipliers. A cost is in halves of a variance.
struct ResponseStorage {
    double* rate; ///< of its move
    double* least;
    double* total;
    double* mean_move;
    double* priced_offset;
    double* priced_slope;
    double* smoothed_specific;
    double* give; ///< the inverse of that
    double* origin_share;
    double* anchor; ///< of a proximal step
    Rows<double> mean_feature;

    PieceRows move;
    PieceRows cost; ///< infinite unless the piece has its state's least
    PieceRows share;

    // Under curves each piece has its own give, and each bend is its tangent at the piece's move.
    PieceRows curved_give;
    Rows<double> tangent_offsets; ///< by bend and slot
    Rows<double> tangent_slopes;

    static SF_INLINE ResponseStorage in(Scratch& scratch, const DualShape& shape, const Lineup& lineup) {
        const auto by_member = [&] { return scratch.busy<double>(shape.members); };
        const auto by_piece = [&] { return PieceRows{scratch.busy<double>(shape.slots), lineup.first_slot}; };
        const int curved_slots = shape.is_curved ? shape.slots : 0;
        return {.rate = by_member(),
                .least = by_member(),
                .total = by_member(),
                .mean_move = by_member(),
                .priced_offset = by_member(),
                .priced_slope = by_member(),
                .smoothed_specific = by_member(),
                .give = by_member(),
                .origin_share = by_member(),
                .anchor = scratch.bulk.take<double>(shape.members),
                .mean_feature = scratch.busy<double>(shape.features, shape.members),
                .move = by_piece(),
                .cost = by_piece(),
                .share = by_piece(),
                .curved_give = {scratch.bulk.take<double>(curved_slots), lineup.first_slot},
                .tangent_offsets = scratch.bulk.take<double>(shape.bends, curved_slots),
                .tangent_slopes = scratch.bulk.take<double>(shape.bends, curved_slots)};
    }
};

struct NewtonStorage {
    Rows<double> system;
    double* solution;

    double* move_curvature; ///< by member
    Rows<double> coupling;  ///< by feature and member: the curvature between it and the move
    int* curved;            ///< the members with any curvature
    double* root;           ///< of their curvatures
    Rows<double> weighted;  ///< their columns, times that

    // By limited multiplier.
    double* diagonal; ///< of the curvature
    Interval* sides;  ///< the part of its limits that a step keeps it in
    int* is_free;
    int* free;
    Rows<double> reduced; ///< the system of the free ones
    double* reduced_step;

    static SF_INLINE NewtonStorage in(Scratch& scratch, const DualShape& shape) {
        Arena& arena = scratch.bulk;
        const int limited = shape.limited();
        return {.system = scratch.busy<double>(shape.size(), shape.size() + row_alignment),
                .solution = scratch.busy<double>(shape.size()),
                .move_curvature = arena.take<double>(shape.members),
                .coupling = arena.take<double>(shape.features, shape.members),
                .curved = arena.take<int>(shape.members),
                .root = arena.take<double>(shape.members),
                .weighted = arena.take<double>(shape.members, shape.width),
                .diagonal = arena.take<double>(limited),
                .sides = arena.take<Interval>(limited),
                .is_free = arena.take<int>(limited),
                .free = arena.take<int>(limited),
                .reduced = scratch.busy<double>(limited, limited + 1),
                .reduced_step = arena.take<double>(limited)};
    }
};

struct DualStorage {
    NewtonStorage newton; ///< first, since an elimination waits on each entry of its system many times

    // By multiplier, with room for a vector to be read past the end. They start as zeros.
    static constexpr int vectors = 8;
    Rows<double> by_multiplier;
    double* multipliers;
    double* folded; ///< w, the multipliers of F
    double* seen;   ///< as the members see them
    double* pulled; ///< P times those of the factors
    double* slope;  ///< of the dual, leaving out the bounds that are priced
    double* edges;  ///< those bounds
    double* step;
    double* seen_step;

    ResponseStorage response;
    DualTerms terms;

    // By member.
    double* first_rate; ///< at the start of a step
    double* rate_change;
    int* moved;
    double* rate_error;    ///< the most that rounding can have put a rate out by
    PieceRows certain;     ///< each cost, less all that rounding could have added
    double* certain_least; ///< of those

    static SF_INLINE DualStorage in(Scratch& scratch, const DualShape& shape, const Lineup& lineup) {
        Arena& arena = scratch.bulk;
        const NewtonStorage newton = NewtonStorage::in(scratch, shape);
        const Rows<double> all = scratch.busy<double>(vectors, shape.size() + row_alignment);
        const auto vector = [&](int i) { return all.data != nullptr ? all[i] : nullptr; };
        return {.newton = newton,
                .by_multiplier = all,
                .multipliers = vector(0),
                .folded = vector(1),
                .seen = vector(2),
                .pulled = vector(3),
                .slope = vector(4),
                .edges = vector(5),
                .step = vector(6),
                .seen_step = vector(7),
                .response = ResponseStorage::in(scratch, shape, lineup),
                .terms = DualTerms::in(arena, shape, lineup),
                .first_rate = arena.take<double>(shape.members),
                .rate_change = arena.take<double>(shape.members),
                .moved = arena.take<int>(shape.members),
                .rate_error = arena.take<double>(shape.members),
                .certain = {arena.take<double>(shape.slots), lineup.first_slot},
                .certain_least = arena.take<double>(shape.members)};
    }

    /// By member: a feature's line at the last response on a piece, and how far that move answers to its rate.
    [[nodiscard]] SF_INLINE double* offset_at(int piece, int feature) const {
        return is_curved(feature) ? response.tangent_offsets[feature] + terms.first_slot[piece]
                                  : terms.offset(piece, feature);
    }
    [[nodiscard]] SF_INLINE double* slope_at(int piece, int feature) const {
        return is_curved(feature) ? response.tangent_slopes[feature] + terms.first_slot[piece]
                                  : terms.slope(piece, feature);
    }
    [[nodiscard]] SF_INLINE const double* give_at(int piece) const {
        return terms.shape.is_curved ? response.curved_give[piece] : response.give;
    }

    /// The curves' weight under the multipliers that are seen.
    [[nodiscard]] SF_INLINE double price_of_curves() const {
        double price = 0;
        for (int k = 0; k < terms.shape.bends; ++k) {
            price += seen[terms.shape.rank() + terms.place[k]] * terms.curve_weight[k];
        }
        return greater(price, 0.0);
    }

private:
    [[nodiscard]] SF_INLINE bool is_curved(int feature) const {
        return terms.shape.is_curved && feature < terms.shape.bends;
    }
};

/// The tilt acts on the members as the return row's multiplier does. So they see it within that one, and zero in its
/// own place. `limited(i)` gives the multipliers that have limits.
template <class F> SF_INLINE double as_seen(const DualShape& shape, int i, F limited) {
    return i == shape.rows ? 0 : limited(i) + (i == return_row ? limited(shape.rows) : 0);
}

/// A multiplier times the bound that its sign stands for.
SF_INLINE double priced(double multiplier, Interval bounds) {
    return multiplier == 0 ? 0 : multiplier * (multiplier > 0 ? bounds.upper : bounds.lower);
}

} // namespace sparsefolio::kernels
