// The combinatorial side of the problem: the states that an asset can be in, and the counts that they tick.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::kernels {

struct Interval {
    double lower = 0;
    double upper = 0;

    [[nodiscard]] SF_INLINE bool contains(double value) const { return value >= lower && value <= upper; }
    [[nodiscard]] SF_INLINE double nearest(double value) const { return clamped(value, lower, upper); }
};

/// Kernels see an asset's weight as a move from its origin, so that most moves are zero. One other move is special,
/// the landmark. Of "not held" and "not traded", one is the origin and the other the landmark.
///
/// A state is an interval of the move. The first two are those points, and the others are ranges in rising order.
/// Where a point also lies in a range, it counts as the point.
enum class State : std::uint8_t {
    origin,
    landmark, ///< unused for an asset whose landmark is its origin
    first_range,
    second_range,
    third_range,
    between, ///< no state: the move lies in a gap
};

inline constexpr int max_ranges = 3;
inline constexpr int max_states = static_cast<int>(State::between);

SF_INLINE int place_of(State state) { return static_cast<int>(state); }
SF_INLINE State successor(State state) { return static_cast<State>(place_of(state) + 1); }

/// A bit for each state.
using StateSet = std::uint8_t;

inline constexpr StateSet point_states = 0b00011;
inline constexpr StateSet range_states = 0b11100;

SF_INLINE StateSet only(State state) { return static_cast<StateSet>(1U << static_cast<unsigned>(state)); }
SF_INLINE bool has(StateSet set, State state) { return (set & only(state)) != 0; }
SF_INLINE StateSet without(StateSet set, StateSet others) { return static_cast<StateSet>(set & ~others); }
SF_INLINE StateSet without_origin(StateSet set) { return without(set, only(State::origin)); }

/// Takes a `for` loop through the states of a set, in order.
class StatesIn {
public:
    SF_INLINE explicit StatesIn(StateSet set) : set_(set) { skip_absent(); }

    [[nodiscard]] SF_INLINE StatesIn begin() const { return *this; }
    [[nodiscard]] static SF_INLINE State end() { return State::between; }
    SF_INLINE bool operator!=(State last) const { return state_ != last; }
    SF_INLINE State operator*() const { return state_; }
    SF_INLINE void operator++() {
        state_ = successor(state_);
        skip_absent();
    }

private:
    SF_INLINE void skip_absent() {
        while (state_ != end() && !has(set_, state_)) { state_ = successor(state_); }
    }

    StateSet set_;
    State state_ = State::origin;
};

/// The interval of each of an asset's states.
class AssetStates {
public:
    SF_INLINE Interval& operator[](State state) { return moves_[place_of(state)]; }
    SF_INLINE Interval operator[](State state) const { return moves_[place_of(state)]; }

    /// The smallest interval that covers these states.
    [[nodiscard]] SF_INLINE Interval hull(StateSet set) const {
        Interval hull{infinity, -infinity};
        for (const State state : StatesIn(set)) {
            hull = {lesser(hull.lower, (*this)[state].lower), greater(hull.upper, (*this)[state].upper)};
        }
        return hull;
    }

    /// The first of these states that contains the move.
    [[nodiscard]] SF_INLINE State state_at(double move, StateSet set) const {
        for (const State state : StatesIn(set)) {
            if ((*this)[state].contains(move)) { return state; }
        }
        return State::between;
    }

    /// For a move between two of these states, the one above it or the one below.
    [[nodiscard]] SF_INLINE State next_state(double move, StateSet set, bool above) const {
        State nearest = State::between;
        double least = infinity;
        for (const State state : StatesIn(set)) {
            const double distance = above ? (*this)[state].lower - move : move - (*this)[state].upper;
            if (distance > 0 && distance < least) {
                nearest = state;
                least = distance;
            }
        }
        return nearest;
    }

    /// Those of these states that lie wholly above the move.
    [[nodiscard]] SF_INLINE StateSet states_above(double move, StateSet set) const {
        StateSet above = 0;
        for (const State state : StatesIn(set)) {
            if ((*this)[state].lower > move) { above |= only(state); }
        }
        return above;
    }

private:
    Interval moves_[max_states];
};

/// The two counts: of the assets that are off their origins, and of those that are off their landmarks.
enum class Count : std::uint8_t { off_origin, off_landmark };

struct Counts {
    int off_origin = 0;
    int off_landmark = 0;

    SF_INLINE int& operator[](Count count) { return count == Count::off_origin ? off_origin : off_landmark; }
    SF_INLINE int operator[](Count count) const { return count == Count::off_origin ? off_origin : off_landmark; }
    SF_INLINE Counts operator+(Counts other) const {
        return {off_origin + other.off_origin, off_landmark + other.off_landmark};
    }
    SF_INLINE Counts operator-(Counts other) const {
        return {off_origin - other.off_origin, off_landmark - other.off_landmark};
    }
};

/// How a state changes the counts from what they are with the asset at its origin.
SF_INLINE Counts ticks(State state, double landmark) {
    if (state == State::origin) { return {}; }
    return {1, state == State::landmark ? -1 : (landmark == 0 ? 1 : 0)};
}

/// The state in which an asset does not add to a count.
SF_INLINE State uncounted_state(Count count, double landmark) {
    return count == Count::off_origin || landmark == 0 ? State::origin : State::landmark;
}

inline constexpr int no_count_limit = 1 << 28;

struct CountLimits {
    Counts least;
    Counts most{no_count_limit, no_count_limit};

    [[nodiscard]] SF_INLINE bool limits_landmarks() const {
        return most.off_landmark < no_count_limit || least.off_landmark > 0;
    }

    /// Whether some counts between `low` and `high` are allowed.
    [[nodiscard]] SF_INLINE bool admit(Counts low, Counts high) const {
        return low.off_origin <= most.off_origin && low.off_landmark <= most.off_landmark &&
               high.off_origin >= least.off_origin && high.off_landmark >= least.off_landmark;
    }

    /// How far the counts are from what is allowed, leaving out too many assets off their origins.
    [[nodiscard]] SF_INLINE int hard_excess(Counts counts) const {
        return greater(counts.off_landmark - most.off_landmark, 0) + greater(least.off_origin - counts.off_origin, 0) +
               greater(least.off_landmark - counts.off_landmark, 0);
    }

    /// Sending an asset origin is always at hand, so mending any other fault is worth one more asset off its origin.
    [[nodiscard]] SF_INLINE int excess(Counts counts) const {
        return greater(counts.off_origin - most.off_origin, 0) + 2 * hard_excess(counts);
    }
};

} // namespace sparsefolio::kernels
