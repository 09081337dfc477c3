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

/// Kernels see an asset's weight as a move from its home, so that most moves are zero. One other move is special,
/// the landmark. Of "not held" and "not traded", one is the home and the other the landmark.
///
/// A state is an interval of the move. The first two are those points, and the others are ranges in rising order.
/// Where a point also lies in a range, it counts as the point.
inline constexpr int home_state = 0;
inline constexpr int landmark_state = 1; ///< unused for an asset whose landmark is its home
inline constexpr int first_range_state = 2;
inline constexpr int max_states = 5;

/// Bit s stands for state s.
using StateSet = std::uint8_t;

SF_INLINE StateSet only(int state) { return static_cast<StateSet>(1U << static_cast<unsigned>(state)); }
SF_INLINE bool has(StateSet set, int state) { return (set & only(state)) != 0; }
SF_INLINE StateSet without(StateSet set, StateSet others) { return static_cast<StateSet>(set & ~others); }

struct AssetStates {
    Interval move[max_states];

    /// The smallest interval that covers these states.
    [[nodiscard]] SF_INLINE Interval hull(StateSet set) const {
        Interval hull{infinity, -infinity};
        for (int state = 0; state < max_states; ++state) {
            if (has(set, state)) {
                hull = {lesser(hull.lower, move[state].lower), greater(hull.upper, move[state].upper)};
            }
        }
        return hull;
    }

    /// The first of these states that contains the move, or `none` if it falls between them.
    [[nodiscard]] SF_INLINE int state_at(double value, StateSet set) const {
        for (int state = 0; state < max_states; ++state) {
            if (has(set, state) && move[state].contains(value)) { return state; }
        }
        return none;
    }

    /// The nearest of these states that lies wholly above the move, or wholly below it; or `none`.
    [[nodiscard]] SF_INLINE int next_state(double value, StateSet set, bool above) const {
        int nearest = none;
        double least = infinity;
        for (int state = 0; state < max_states; ++state) {
            const double distance = above ? move[state].lower - value : value - move[state].upper;
            if (has(set, state) && distance > 0 && distance < least) {
                nearest = state;
                least = distance;
            }
        }
        return nearest;
    }

    /// Those of these states that lie wholly above the move.
    [[nodiscard]] SF_INLINE StateSet states_above(double value, StateSet set) const {
        for (int state = 0; state < max_states; ++state) {
            if (move[state].lower <= value) { set = without(set, only(state)); }
        }
        return set;
    }
};

/// The two counts: of the assets that are off their homes, and of those that are off their landmarks.
enum class Count : std::uint8_t { off_home, off_landmark };

struct Counts {
    int off_home = 0;
    int off_landmark = 0;

    SF_INLINE int& operator[](Count count) { return count == Count::off_home ? off_home : off_landmark; }
    SF_INLINE int operator[](Count count) const { return count == Count::off_home ? off_home : off_landmark; }
    SF_INLINE Counts operator+(Counts other) const {
        return {off_home + other.off_home, off_landmark + other.off_landmark};
    }
    SF_INLINE Counts operator-(Counts other) const {
        return {off_home - other.off_home, off_landmark - other.off_landmark};
    }
};

/// How a state changes the counts from what they are with the asset at home.
SF_INLINE Counts ticks(int state, double landmark) {
    if (state == home_state) { return {}; }
    return {1, state == landmark_state ? -1 : (landmark == 0 ? 1 : 0)};
}

/// The state in which an asset does not add to a count.
SF_INLINE int uncounted_state(Count count, double landmark) {
    return count == Count::off_home || landmark == 0 ? home_state : landmark_state;
}

inline constexpr int no_count_limit = 1 << 28;

struct CountLimits {
    Counts least;
    Counts most{no_count_limit, no_count_limit};

    /// Whether some counts between `low` and `high` are allowed.
    [[nodiscard]] SF_INLINE bool admit(Counts low, Counts high) const {
        return low.off_home <= most.off_home && low.off_landmark <= most.off_landmark &&
               high.off_home >= least.off_home && high.off_landmark >= least.off_landmark;
    }

    /// How far the counts are from what is allowed, leaving out too many assets off their homes.
    [[nodiscard]] SF_INLINE int hard_excess(Counts counts) const {
        return greater(counts.off_landmark - most.off_landmark, 0) + greater(least.off_home - counts.off_home, 0) +
               greater(least.off_landmark - counts.off_landmark, 0);
    }

    /// Sending an asset home is always at hand, so mending any other fault is worth one more asset off its home.
    [[nodiscard]] SF_INLINE int excess(Counts counts) const {
        return greater(counts.off_home - most.off_home, 0) + 2 * hard_excess(counts);
    }
};

} // namespace sparsefolio::kernels
