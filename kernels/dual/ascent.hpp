// Newton's method on the smoothed dual, for ever less smoothing. Nothing here needs to be right for a bound to hold.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/tolerance.hpp"
#include "kernels/dual/newton_step.hpp"
#include "kernels/dual/response.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

/// An ascent divides its smoothing by this, which leaves the last multipliers a good start.
inline constexpr double sharpening = 4;

/// A change in a bound that would alter few decisions: a tenth of its distance from the answer, and at most 0.2% of it.
SF_INLINE double unimportant_change(double distance, double bound) {
    return 0.1 * lesser(distance, 0.02 * ::fabs(bound));
}

struct AscentOrder {
    enum class Aim : std::uint8_t {
        response,      ///< the multipliers stay as they are
        bound,         ///< until it passes `enough`, is within `precision` of the best, or the rest is unimportant
        solution,      ///< at this smoothing, until the moves meet the rows to within `precision`
        sure_solution, ///< the same, also if members have no variance of their own
    };
    Aim aim = Aim::bound;
    double answer = infinity; ///< a variance
    double smoothing = 0;
    double precision = 0;
    double enough = answer; ///< a bound at which it stops. It may be above the answer, to tell how far that is passed
};

struct AscentEnd {
    double ceiling = 0; ///< about the most variance that any multipliers could give
    double smoothing = 0;
    double work = 0;
    int steps = 0;
};

template <class Team> class Ascent {
public:
    SF_KERNEL Ascent(Team& team, const DualStorage& storage, const AscentOrder& order)
        : team_(team), storage_(storage), terms_(storage.terms), shape_(terms_.shape), order_(order),
          response_(team, storage), smoothing_(order.smoothing) {}

    /// Moves the storage's multipliers, which start within their limits, and leaves there the response to them.
    SF_OUTLINED AscentEnd run() {
        assert(smoothing_ > 0);
        for (int restarts = 0;; smoothing_ /= sharpening) {
            response_.set_smoothing(smoothing_);
            const Point point = order_.aim == AscentOrder::Aim::response ? evaluate() : climb_by_proximal_steps();
            // Far from the top, too little smoothing leaves a kink at every step.
            constexpr double blunting = 1024;
            constexpr int most_restarts = 2;
            if (order_.aim == AscentOrder::Aim::bound && has_stalled_ && restarts++ < most_restarts) {
                smoothing_ *= blunting * sharpening;
            } else if (order_.aim != AscentOrder::Aim::bound || is_sharp_enough(point) || team_.halted(0)) {
                return {2 * point.ceiling, smoothing_, work_, steps_};
            }
        }
    }

    /// Writes the dual's slope, at the response that was left.
    SF_OUTLINED void find_slope() {
        const double* mean_move = storage_.response.mean_move;
        double* slope = storage_.slope;
        int* moved = storage_.moved;
        const int count = team_.select(
            shape_.members, [=](int j) { return mean_move[j] != 0; }, [=](int place, int j) { moved[place] = j; });
        team_.each(shape_.size(), [=](int i) { slope[i] = 0; });
        team_.combine(
            slope + shape_.sparse, shape_.dense + shape_.rows, count,
            [=, columns = terms_.columns](int i) { return columns[moved[i]]; },
            [=](int i) { return mean_move[moved[i]]; });
        for (int e = 0; e < shape_.entries; ++e) {
            team_.accumulate(
                {slope, 1}, shape_.sparse, count,
                [=, factor = terms_.sparse_factor[e]](int i) { return factor[moved[i]]; }, [](int) { return 0; },
                [=, loading = terms_.sparse_loading[e]](int i) { return loading[moved[i]] * mean_move[moved[i]]; });
        }
        team_.each(shape_.rank(), [=, pulled = storage_.pulled](int i) { slope[i] -= pulled[i]; });
        double* limited = slope + shape_.rank();
        for (int k = 0; k < shape_.features; ++k) {
            const double total = response_.average(k);
            team_.once([&] { limited[terms_.place[k]] += total; });
        }
        team_.once([&] { limited[shape_.rows] = limited[return_row]; });
        charge(count * (work_of::gather * (1.0 + shape_.entries) + (shape_.dense + shape_.rows) / 2.0));
    }

private:
    /// In halves of a variance. The smoothed value is under the floor, which is the bound.
    struct Point {
        double value = 0;
        double floor = 0;
        double ceiling = 0;
    };

    struct Tangent {
        double length = 0;
        double value = 0;
        double slope = 0;
    };

    /// The part of the dual along a step that no member has a say in.
    struct Parabola {
        double value = 0;
        double slope = 0;
        double curvature = 0;
    };

    [[nodiscard]] SF_KERNEL bool is_sharp_enough(const Point& point) const {
        const double doubt = 2 * (point.ceiling - point.floor);
        const double distance = ::fabs(order_.answer - 2 * point.floor);
        const bool sharp = smoothing_ <= order_.precision / 100; // what doubt is left is then not the smoothing's
        return 2 * point.floor > order_.enough || sharp ||
               !(doubt > greater(unimportant_change(distance, point.floor), order_.precision));
    }

    SF_KERNEL void charge(double work) {
        work_ += work;
        team_.halted(work);
    }

    /// Writes P times the factors' part of `vector`, and returns its product with that.
    SF_OUTLINED double pull(const double* vector) {
        const int rank = shape_.rank();
        double* pulled = storage_.pulled;
        if (shape_.precision.data != nullptr) {
            team_.combine(
                pulled, rank, rank, [&](int i) { return shape_.precision[i]; }, [&](int i) { return vector[i]; });
            charge(squared(rank) / 2);
        } else {
            team_.each(rank, [=](int i) { pulled[i] = vector[i]; });
        }
        return team_.sum(rank, [=](int i) { return pulled[i] * vector[i]; });
    }

    SF_OUTLINED void multiply(const double* vector, double* rates) {
        multiply_columns(team_, terms_, vector, rates);
        charge(shape_.members * (work_of::gather * (1.0 + shape_.entries) + (shape_.dense + shape_.rows) / 2.0));
    }

    SF_KERNEL double respond() {
        charge(response_.work() + work_of::pivot);
        return members_part_ = response_.respond();
    }

    SF_OUTLINED Point evaluate() {
        write_as_seen(team_, shape_, storage_.seen, [y = storage_.multipliers](int i) { return y[i]; });
        multiply(storage_.seen, storage_.response.rate);
        team_.each(shape_.members,
                   [rate = storage_.response.rate, gradient = terms_.gradient](int j) { rate[j] += gradient[j]; });
        team_.each(stiffness_ > 0 ? shape_.members : 0, [own = storage_.response, specific = terms_.specific](int j) {
            own.rate[j] -= (own.smoothed_specific[j] - specific[j]) * own.anchor[j];
        });
        respond();
        return point_of_response();
    }

    /// The last response was to the storage's multipliers.
    SF_OUTLINED Point point_of_response() {
        const double* y = storage_.multipliers;
        team_.each(shape_.members,
                   [first = storage_.first_rate, rate = storage_.response.rate](int j) { first[j] = rate[j]; });
        constant_ = (shape_.origin_variance - pull(y)) / 2 -
                    team_.sum(shape_.limited(), [&](int i) { return priced(y[shape_.rank() + i], terms_.bounds[i]); });
        return {constant_ + members_part_, constant_ + response_.floor(), constant_ + response_.ceiling()};
    }

    /// A member whose variance is slight beside the price of the return has a move that jumps with its rate. So it pays
    /// for  stiffness (z - anchor)^2 / 2  too, and is anchored again at each solution until it stays there.
    SF_KERNEL Point climb_by_proximal_steps() {
        constexpr double slight = 1e-3;
        constexpr int most_steps = 40;
        constexpr int most_stalled = 3; // by then it is rounding that stalls a climb
        const double* limited = storage_.multipliers + shape_.rank();
        const double least = slight * greater(::fabs(limited[return_row] + limited[shape_.rows]), 1.0);
        // A curve's size is about its least curvature, and serves as a variance does.
        if (shape_.is_curved) {
            write_as_seen(team_, shape_, storage_.seen, [y = storage_.multipliers](int i) { return y[i]; });
        }
        const auto is_slight = [least, price = shape_.is_curved ? storage_.price_of_curves() : 0,
                                specific = terms_.specific, size = terms_.curve_size](int j) {
            return specific[j] + (price > 0 ? price * size[j] : 0) < least;
        };
        const bool needs_steps =
            order_.aim == AscentOrder::Aim::sure_solution && team_.count(shape_.members, is_slight) > 0;
        const ResponseStorage& own = storage_.response;
        for (int step = 0;; ++step) {
            if (needs_steps) {
                team_.each(shape_.members, [&](int j) { own.anchor[j] = step > 0 ? own.mean_move[j] : 0; });
                stiffness_ = step > 0 ? greater(stiffness_ / 10, least) : 100 * least;
                response_.stiffen(is_slight, stiffness_);
            }
            const Point point = climb();
            const auto stride = [&](int j) { return is_slight(j) ? ::fabs(own.mean_move[j] - own.anchor[j]) : 0; };
            if (!needs_steps || is_past_enough(point) || step >= (has_stalled_ ? most_stalled : most_steps) ||
                team_.halted(0) || largest(team_, shape_.members, stride) <= 10 * order_.precision) {
                return point;
            }
        }
    }

    /// The smoothing and the stiffness add a little variance, which the certificate will not have.
    [[nodiscard]] SF_KERNEL bool is_past_enough(const Point& point) const {
        constexpr double longest_stride = 10;
        const double added =
            order_.aim == AscentOrder::Aim::bound ? smoothing_ / 10 : stiffness_ * squared(longest_stride);
        return 2 * point.floor > order_.enough + (tolerance::dust * ::fabs(order_.enough) + added);
    }

    /// A Newton step that promises no more than this ends a climb for a bound. A smoothing that will not be the last
    /// needs only a rough top.
    [[nodiscard]] SF_KERNEL double negligible_gain(const Point& point) const {
        using namespace tuning::ascent;
        return greater(greater(smoothing_ / 2, share_of_precision * order_.precision),
                       is_sharp_enough(point) ? 0 : share_of_doubt * (point.ceiling - point.floor));
    }

    /// Returns the point that it ends on.
    SF_KERNEL Point climb() {
        using namespace tuning::ascent;
        const bool exactly = order_.aim != AscentOrder::Aim::bound;
        const double* step = storage_.step;
        const auto uphill = [&](int i) { return storage_.slope[i] - storage_.edges[i]; };
        Point point = evaluate();
        for (int count = 0;; ++count) {
            has_stalled_ = count == longest_climb;
            if (is_past_enough(point) || has_stalled_ || team_.halted(0)) { return point; }
            find_slope();
            NewtonStep<Team> newton(team_, storage_, smoothing_);
            newton.choose_sides();
            if (exactly && newton.residual() <= order_.precision) { return point; }
            ++steps_;
            charge(newton.take());
            const double gain = team_.sum(shape_.size(), [&](int i) { return step[i] * uphill(i); });
            const double negligible = negligible_gain(point);
            point.ceiling += gain;
            // The step may have found more multipliers blocked.
            if (!(gain > 0) || (exactly ? newton.residual() <= order_.precision : gain <= negligible)) { return point; }
            const double length = advance({0, point.value, gain});
            if (length == 0) {
                evaluate();
                return point;
            }
            // Rates that follow the steps gather rounding, which only a solution minds.
            point = length == last_length_ && !exactly ? point_of_response() : evaluate();
            const bool is_rough = !exactly && negligible > smoothing_ / 2; // and so needs no step to confirm it
            if (is_rough && length == 1 && gain <= convergence * negligible) {
                point.ceiling += gain / convergence;
                return point;
            }
        }
    }

    /// Along the step, and at most until a multiplier reaches the end of its side. Returns the length.
    SF_KERNEL double advance(Tangent start) {
        const int rank = shape_.rank();
        double* y = storage_.multipliers;
        const double* step = storage_.step;
        const Interval* sides = storage_.newton.sides;
        const auto end_of = [&](int i) { return step[rank + i] < 0 ? sides[i].lower : sides[i].upper; };
        const Ranked block = team_.least(shape_.limited(), [&](int i) {
            return step[rank + i] != 0 ? (end_of(i) - y[rank + i]) / step[rank + i] : infinity;
        });
        const double length = line_search(start, lesser(block.value, 1.0));
        if (length == 0) { return 0; }
        team_.each(shape_.size(), [=](int i) { y[i] += length * step[i]; });
        team_.each(shape_.limited(), [&](int i) {
            y[rank + i] = i == block.index && length == block.value ? end_of(i) : sides[i].nearest(y[rank + i]);
        });
        return length;
    }

    /// The dual is concave along the step, so the tangents at the ends of a bracket meet near its top.
    SF_KERNEL double line_search(Tangent start, double longest) {
        const double* step = storage_.step;
        const double slope = -team_.sum(shape_.size(), [&](int i) {
            return step[i] * (i < shape_.rank() ? storage_.pulled[i] : storage_.edges[i]);
        });
        const Parabola parabola{constant_, slope, -pull(step)};
        write_as_seen(team_, shape_, storage_.seen_step, [=](int i) { return step[i]; });
        multiply(storage_.seen_step, storage_.rate_change);

        // A Newton step needs no exact line search. These are shares of the first slope.
        constexpr double overshoot_forgiven = 0.2; // at the full step
        constexpr double flat_enough = 0.4;
        constexpr int max_trials = 40;
        Tangent low = start;
        Tangent high = tangent_at(longest, parabola);
        if (high.slope >= -overshoot_forgiven * start.slope &&
            (high.slope >= 0 || high.value >= low.value - tolerance::roundoff * ::fabs(low.value))) {
            return high.length;
        }
        for (int trial = 0; trial < max_trials; ++trial) {
            const double width = high.length - low.length;
            const double meeting = (high.value - low.value - high.slope * width) / (low.slope - high.slope) / width;
            // Each trial cuts the bracket by a twentieth at least, but a first step may be very much too long.
            constexpr double margin = 0.05;
            constexpr double first_margin = 1e-3;
            const double share =
                clamped(meeting > 0 && meeting < 1 ? meeting : 0.5, low.length > 0 ? margin : first_margin, 1 - margin);
            const Tangent middle = tangent_at(low.length + width * share, parabola);
            if (::fabs(middle.slope) <= flat_enough * start.slope &&
                (middle.slope >= 0 || middle.value >= start.value)) {
                return middle.length;
            }
            (middle.slope > 0 ? low : high) = middle;
        }
        return low.length;
    }

    SF_OUTLINED Tangent tangent_at(double length, const Parabola& parabola) {
        const double* change = storage_.rate_change;
        last_length_ = length;
        write_as_seen(team_, shape_, storage_.seen, [length, y = storage_.multipliers, step = storage_.step](int i) {
            return y[i] + length * step[i];
        });
        team_.each(shape_.members, [=, rate = storage_.response.rate, first = storage_.first_rate](int j) {
            rate[j] = first[j] + length * change[j];
        });
        Tangent tangent{length,
                        parabola.value + length * (parabola.slope + length * parabola.curvature / 2) + respond(),
                        parabola.slope + length * parabola.curvature};
        tangent.slope += team_.sum(
            shape_.members, [=, mean_move = storage_.response.mean_move](int j) { return mean_move[j] * change[j]; });
        for (int k = 0; k < shape_.features; ++k) {
            const double own_step = storage_.seen_step[shape_.rank() + terms_.place[k]];
            if (own_step != 0) { tangent.slope += response_.average(k) * own_step; }
        }
        return tangent;
    }

    Team& team_;
    const DualStorage& storage_;
    const DualTerms& terms_;
    const DualShape& shape_;
    AscentOrder order_;
    Response<Team> response_;
    double smoothing_;
    double stiffness_ = 0;
    double constant_ = 0;     // the part of the last point that no member has a say in
    double members_part_ = 0; // of the last response
    double last_length_ = 0;  // of the step that it was to
    double work_ = 0;
    int steps_ = 0;
    bool has_stalled_ = false;
};

} // namespace sparsefolio::kernels
