// One node's perspective dual, laid out so that a Team's lanes take one member each. docs/method.md derives it.
#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/core/model.hpp"

namespace sparsefolio::kernels {

/// The multipliers are those of the sparse factors, the dense factors, the rows, the tilt and the counts, in that
/// order. The last three kinds have limits.
struct DualShape {
    int members = 0;
    int pieces = 0;   ///< the most that a member has, besides its origin
    int slots = 0;    ///< the pieces of all members, with room for padding
    int choices = 0;  ///< room for the states of all members
    int bends = 0;    ///< the first features
    int features = 0; ///< the others are counts
    int sparse = 0;
    int entries = 0; ///< a member's loadings on the sparse factors
    int dense = 0;
    int rows = 0;
    int counts = 0;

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
    double* data;
    const int* first_slot;

    SF_INLINE double* operator[](int piece) const { return data + first_slot[piece]; }
};

/// What one state of one member does under some multipliers.
struct Choice {
    State state = State::origin;
    double move = 0;
    double cost = 0;  ///< the rise in the bound if the member must take it
    double share = 0; ///< of the member in the relaxation's solution
};

/// What the host writes.
struct DualTerms {
    DualShape shape;

    Interval* bounds; ///< for each limited multiplier: of what it prices,
    Interval* limits; ///< and of itself
    int* place;       ///< by feature: its multiplier, among the limited ones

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
    int* first_choice;

    // By piece.
    int* having; ///< the members that have it
    int* first_slot;

    // The pieces of one state follow each other in rising order.
    PieceRows lower;
    PieceRows upper;
    PieceRows step;
    PieceRows continues;  ///< one if it is in the state of the piece before, else zero
    Rows<double> offsets; ///< by feature and slot
    Rows<double> slopes;  ///< by bend and slot
    double* zeros;        ///< the slopes of every count

    SF_INLINE DualTerms(Arena& arena, DualShape size)
        : shape(size), bounds(arena.take<Interval>(size.limited())), limits(arena.take<Interval>(size.limited())),
          place(arena.take<int>(size.features)), columns(arena.take<double>(size.members, size.dense + size.limited())),
          sparse_factor(arena.take<int>(size.entries, size.members)),
          sparse_loading(arena.take<double>(size.entries, size.members)), specific(arena.take<double>(size.members)),
          gradient(arena.take<double>(size.members)), deviation(arena.take<double>(size.members)),
          column_size(arena.take<double>(size.members)), origin_cost(arena.take<double>(size.members)),
          asset(arena.take<int>(size.members)), first_choice(arena.take<int>(size.members)),
          having(arena.take<int>(size.pieces)), first_slot(arena.take<int>(size.pieces)), lower(by_piece(arena)),
          upper(by_piece(arena)), step(by_piece(arena)), continues(by_piece(arena)),
          offsets(arena.take<double>(size.features, size.slots)), slopes(arena.take<double>(size.bends, size.slots)),
          zeros(arena.take<double>(size.members)) {}

    SF_INLINE PieceRows by_piece(Arena& arena) const { return {arena.take<double>(shape.slots), first_slot}; }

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
    double* smoothed_specific;
    double* give; ///< the inverse of that
    double* priced_offset;
    double* priced_slope;
    double* least;
    double* total;
    double* origin_share;
    double* mean_move;
    Rows<double> mean_feature;

    PieceRows move;
    PieceRows cost; ///< infinite unless the piece has its state's least
    PieceRows share;

    SF_INLINE ResponseStorage(Arena& arena, const DualTerms& terms, const DualShape& shape)
        : rate(arena.take<double>(shape.members)), smoothed_specific(arena.take<double>(shape.members)),
          give(arena.take<double>(shape.members)), priced_offset(arena.take<double>(shape.members)),
          priced_slope(arena.take<double>(shape.members)), least(arena.take<double>(shape.members)),
          total(arena.take<double>(shape.members)), origin_share(arena.take<double>(shape.members)),
          mean_move(arena.take<double>(shape.members)), mean_feature(arena.take<double>(shape.features, shape.members)),
          move(terms.by_piece(arena)), cost(terms.by_piece(arena)), share(terms.by_piece(arena)) {}
};

struct NewtonStorage {
    double* move_curvature; ///< by member
    Rows<double> coupling;  ///< by feature and member: the curvature between it and the move
    int* curved;            ///< the members with any curvature
    double* root;           ///< of their curvatures
    Rows<double> weighted;  ///< their columns, times that
    Rows<double> system;
    double* solution;

    // By limited multiplier.
    double* diagonal; ///< of the curvature
    Interval* sides;  ///< the part of its limits that a step keeps it in
    int* is_free;
    int* free;
    Rows<double> reduced; ///< the system of the free ones
    double* reduced_step;

    SF_INLINE NewtonStorage(Arena& arena, DualShape shape)
        : move_curvature(arena.take<double>(shape.members)),
          coupling(arena.take<double>(shape.features, shape.members)), curved(arena.take<int>(shape.members)),
          root(arena.take<double>(shape.members)),
          weighted(arena.take<double>(shape.members, shape.dense + shape.limited())),
          system(arena.take<double>(shape.size(), shape.size() + row_alignment)),
          solution(arena.take<double>(shape.size())), diagonal(arena.take<double>(shape.limited())),
          sides(arena.take<Interval>(shape.limited())), is_free(arena.take<int>(shape.limited())),
          free(arena.take<int>(shape.limited())), reduced(arena.take<double>(shape.limited(), shape.limited() + 1)),
          reduced_step(arena.take<double>(shape.limited())) {}
};

struct DualStorage {
    DualTerms terms;
    ResponseStorage response;
    NewtonStorage newton;

    // By multiplier, with room for a vector to be read past the end.
    double* multipliers;
    double* folded; ///< w, the multipliers of F
    double* seen;   ///< as the members see them
    double* pulled; ///< P times those of the factors
    double* slope;  ///< of the dual, leaving out the bounds that are priced
    double* edges;  ///< those bounds
    double* step;
    double* seen_step;

    // By member.
    double* first_rate; ///< at the start of a step
    double* rate_change;
    int* moved;
    double* rate_error;    ///< the most that rounding can have put a rate out by
    PieceRows certain;     ///< each cost, less all that rounding could have added
    double* certain_least; ///< of those
    Choice* choices;       ///< a member's follow each other. The host writes their states

    SF_INLINE DualStorage(Parts& parts, const DualShape& shape)
        : DualStorage(parts.given, parts.found, parts.scratch, shape) {}

private:
    SF_INLINE DualStorage(Arena& given, Arena& found, Arena& arena, const DualShape& shape)
        : terms(given, shape), response(arena, terms, shape), newton(arena, shape), multipliers(by_multiplier(found)),
          folded(by_multiplier(found)), seen(by_multiplier(arena)), pulled(by_multiplier(arena)),
          slope(by_multiplier(arena)), edges(by_multiplier(arena)), step(by_multiplier(arena)),
          seen_step(by_multiplier(arena)), first_rate(arena.take<double>(shape.members)),
          rate_change(arena.take<double>(shape.members)), moved(arena.take<int>(shape.members)),
          rate_error(arena.take<double>(shape.members)), certain(terms.by_piece(arena)),
          certain_least(found.take<double>(shape.members)), choices(found.take<Choice>(shape.choices)) {}

    SF_INLINE double* by_multiplier(Arena& arena) const {
        return arena.take<double>(terms.shape.size() + row_alignment);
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
