// What a dual is of: some assets with what is left to each, and a test on their variance.
#pragma once

#include "kernels/core/model.hpp"

namespace sparsefolio::kernels {

/// An asset that may leave the origin.
struct Member {
    int asset = 0;
    StateSet states = 0;
    int cut = none; ///< which of its node's ranges it is kept to

    /// `cuts` has the two ends of each of those.
    [[nodiscard]] SF_INLINE Domain domain(const double* cuts) const {
        if (cut == none) { return {states}; }
        const double* ends = cuts + 2 * std::ptrdiff_t{cut};
        return {states, {ends[0], ends[1]}};
    }
};

struct MemberList {
    Member* members = nullptr;
    int size = 0;
    double* cuts = nullptr; ///< the two ends of each range that a branching between steps has left

    SF_INLINE Member& operator[](int j) const {
        assert(j >= 0 && j < size);
        return members[j];
    }
    [[nodiscard]] SF_INLINE Domain domain(int j) const { return (*this)[j].domain(cuts); }
};

/// A node with no portfolio has no best multipliers. At this size they have long since shown that.
inline constexpr double largest_multiplier = 1e9;

/// Is  V - 2 t (return row - `return_row`)  above `variance` for every portfolio, at some t within `tilt`?
struct Cutoff {
    CaseRows rows;
    CountLimits counts;
    Interval tilt;
    double return_row = 0;
    double variance = infinity;
    bool ignores_counts = false;
    bool ignores_states = false;               ///< each asset is anywhere in their hull, and each row is its envelope
    double largest_price = largest_multiplier; ///< of a row. A lower one is a penalty on what the row is missed by

    /// A soft row's penalty is a part of the return, and so is priced at the tilt.
    [[nodiscard]] SF_INLINE double highest_price(const ModelView& model, int row) const {
        return model.soft(row).penalty > 0 ? model.soft(row).penalty * tilt.lower : largest_price;
    }
};

/// The multipliers are those of the factors, of the rows, of the tilt (which is -t) and of the counts, in that order.
struct MultiplierPlaces {
    int rank = 0;
    int rows = 0;
    int counts = 0;

    [[nodiscard]] SF_INLINE int row(int r) const { return rank + r; }
    [[nodiscard]] SF_INLINE int tilt() const { return rank + rows; }
    [[nodiscard]] SF_INLINE int count(int c) const { return rank + rows + 1 + c; }
    [[nodiscard]] SF_INLINE int size() const { return count(counts); }

    /// The tilt acts on the members as the return row's multiplier does, so they see it within that one.
    [[nodiscard]] SF_INLINE double seen_row(const double* multipliers, int r) const {
        return multipliers[row(r)] + (r == return_row ? multipliers[tilt()] : 0);
    }
};

/// What one state of one member does under some multipliers.
struct Choice {
    State state = State::origin;
    double move = 0;
    double cost = 0;  ///< the rise in the bound if the member must take it
    double share = 0; ///< of the member in the relaxation's solution
};

/// One member's, with its origin first if it may stay there.
struct Choices {
    const Choice* first;
    const Choice* last;

    [[nodiscard]] SF_INLINE const Choice* begin() const { return first; }
    [[nodiscard]] SF_INLINE const Choice* end() const { return last; }
    [[nodiscard]] SF_INLINE bool may_stay() const { return first != last && first->state == State::origin; }
    [[nodiscard]] SF_INLINE double share_off_origin() const { return may_stay() ? 1 - first->share : 1; }

    /// The cheapest from the given one on, or null.
    [[nodiscard]] SF_INLINE const Choice* cheapest(int from = 0) const {
        const Choice* best = nullptr;
        for (const Choice* own = first + from; own < last; ++own) {
            best = best == nullptr || own->cost < best->cost ? own : best;
        }
        return best;
    }

    /// The states that would raise the bound by at most `room`.
    [[nodiscard]] SF_INLINE StateSet within(double room) const {
        StateSet states = 0;
        for (const Choice& choice : *this) { states |= choice.cost <= room ? only(choice.state) : StateSet{0}; }
        return states;
    }
};

/// An asset has no more states than pieces, so its choices take its pieces' places.
struct ChoiceTable {
    Choice* choices = nullptr;
    std::uint8_t* count = nullptr; ///< by asset

    [[nodiscard]] SF_INLINE Choices of(const ModelView& model, int asset) const {
        return {choices + model.first_piece[asset], choices + model.first_piece[asset] + count[asset]};
    }
};

} // namespace sparsefolio::kernels
