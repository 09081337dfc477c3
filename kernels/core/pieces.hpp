// What one asset may do. Its move lies in one of its pieces, and on each piece every row is straight.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

struct Interval {
    double lower = 0;
    double upper = 0;

    [[nodiscard]] SF_INLINE bool contains(double value) const { return value >= lower && value <= upper; }
    [[nodiscard]] SF_INLINE double nearest(double value) const { return clamped(value, lower, upper); }
    [[nodiscard]] SF_INLINE bool is_empty() const { return lower > upper; }
    [[nodiscard]] SF_INLINE bool is_point() const { return lower == upper; }
    SF_INLINE bool operator==(const Interval& other) const { return lower == other.lower && upper == other.upper; }
};

struct Line {
    double offset = 0;
    double slope = 0;

    [[nodiscard]] SF_INLINE double at(double z) const { return offset + slope * z; }
};

/// A state is a run of adjacent pieces over which every row is convex and every count constant, so that with each asset
/// in one state the problem is convex. An asset numbers its own states from one, after its origin.
enum class State : std::uint8_t {
    origin = 0, ///< the move of zero
    first_move = 1,
    between = 30, ///< no state: the move lies in a gap
};

inline constexpr int max_states = static_cast<int>(State::between);

/// A bit for each state.
using StateSet = std::uint32_t;

inline constexpr StateSet all_states = 0x7fffffff; // which is also an int

SF_INLINE StateSet only(State state) {
    assert(state <= State::between);
    return static_cast<StateSet>(1U << static_cast<unsigned>(state));
}
SF_INLINE bool has(StateSet set, State state) { return (set & only(state)) != 0; }
SF_INLINE bool is_single(StateSet set) { return (set & (set - 1)) == 0; }
SF_INLINE StateSet without(StateSet set, StateSet others) { return set & ~others; }
SF_INLINE StateSet without_origin(StateSet set) { return without(set, only(State::origin)); }

/// What a node of a tree leaves to an asset: the pieces of these states, within this range.
struct Domain {
    StateSet states = 0;
    Interval range{-infinity, infinity};

    SF_INLINE bool operator==(const Domain& other) const { return states == other.states && range == other.range; }
};

struct Piece {
    Interval range;
    double step = 0; ///< if it is not zero, the move is a multiple of it
    State state = State::origin;
    int by_state =
        0; ///< of its asset's pieces, which one takes this place when they are sorted by state and then by move

    /// Empty if the domain has none of it.
    [[nodiscard]] SF_INLINE Interval within(Domain domain) const {
        if (!has(domain.states, state)) { return {infinity, -infinity}; }
        const Interval part{greater(range.lower, domain.range.lower), lesser(range.upper, domain.range.upper)};
        if (step == 0 || part == range) { return part; }
        const Interval rounded{on_step(part.lower), on_step(part.upper)};
        return {rounded.lower < part.lower ? on_step(rounded.lower + step) : rounded.lower,
                rounded.upper > part.upper ? on_step(rounded.upper - step) : rounded.upper};
    }

    /// The nearest multiple of the step.
    [[nodiscard]] SF_INLINE double on_step(double z) const { return step == 0 ? z : ::rint(z / step) * step; }
};

/// The pieces of one asset. The first is its origin, whether or not it may stay there. Where two states share a move,
/// the earlier one is that in which every row and count is least, so the first piece that contains a move stands for
/// it.
class Pieces {
public:
    SF_INLINE Pieces(const Piece* first, const Piece* last) : first_(first), last_(last) {}

    [[nodiscard]] SF_INLINE const Piece* begin() const { return first_; }
    [[nodiscard]] SF_INLINE const Piece* end() const { return last_; }
    [[nodiscard]] SF_INLINE int size() const { return static_cast<int>(last_ - first_); }

    /// The smallest interval that covers the domain.
    [[nodiscard]] SF_INLINE Interval hull(Domain domain) const {
        Interval hull{infinity, -infinity};
        for (const Piece& piece : *this) {
            const Interval part = piece.within(domain);
            if (!part.is_empty()) { hull = {lesser(hull.lower, part.lower), greater(hull.upper, part.upper)}; }
        }
        return hull;
    }

    /// The first piece of these states whose range contains the move, or null. It need not be on a step.
    [[nodiscard]] SF_INLINE const Piece* piece_at(double move, StateSet states) const {
        for (const Piece& piece : *this) {
            if (has(states, piece.state) && piece.range.contains(move)) { return &piece; }
        }
        return nullptr;
    }

    [[nodiscard]] SF_INLINE State state_at(double move, StateSet states) const {
        const Piece* piece = piece_at(move, states);
        return piece != nullptr ? piece->state : State::between;
    }

    /// The nearest moves of the domain at or below this one, and at or above it. An end is infinite if there is none.
    [[nodiscard]] SF_INLINE Interval neighbours(double move, Domain domain) const {
        return {hull({domain.states, {domain.range.lower, move}}).upper,
                hull({domain.states, {move, domain.range.upper}}).lower};
    }

    /// For a move in a gap between these states, those that are above it.
    [[nodiscard]] SF_INLINE StateSet states_above(double move, StateSet states) const {
        StateSet above = 0;
        for (const Piece& piece : *this) {
            if (piece.range.lower > move) { above |= only(piece.state); }
        }
        return above & states;
    }

private:
    const Piece* first_;
    const Piece* last_;
};

} // namespace sparsefolio::kernels
