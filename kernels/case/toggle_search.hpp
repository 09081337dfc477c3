// A tabu search over the few members of a portfolio whose states are in doubt, at a cost that does not grow with the
// number held.
//
// Let H be the dual's curvature at a portfolio, in the factors and the rows that bind, and A the columns of those
// members. Then G = A' H^-1 A says how each one's rate answers to another's move, with all other weights following.
// A member toggles between two pieces. Without its own response, which is w = 1 / D inside a piece and zero at an end,
// it would face the curvature G / (1 - w G), so each piece costs it one clamped parabola. A toggle changes G by rank
// one. No other weight or row is held to its bounds meanwhile, so the outcome is only a proposal.
#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/core/model.hpp"
#include "kernels/core/random.hpp"
#include "kernels/core/team.hpp"
#include "kernels/dual/cholesky.hpp"

namespace sparsefolio::kernels {

/// A piece of each member, with its priced line.
struct PieceArrays {
    double* lower;
    double* upper;
    double* offset;
    double* slope;
};

struct ToggleShape {
    int members = 0;
    int unknowns = 0; ///< of H
    int inside = 0;   ///< the portfolio's assets that are inside a piece
    int counts = 0;   ///< that have limits
};

struct ToggleStorage {
    static constexpr int most_pending = 16; ///< updates of G, which then take one pass over it

    ToggleShape shape;

    // proposal.hpp writes these.
    Rows<double> system;   ///< [H, A], with only the factors' identity in H
    Rows<double> weighted; ///< the columns of the assets inside, each over the root of its D
    PieceArrays own;
    PieceArrays other;
    double* specific;
    double* rate;
    double* give;       ///< w
    double* fixed_move; ///< the move is this, less w times the rate
    Rows<double> gain;  ///< by count: of a toggle
    Interval* room;     ///< by count: for gains
    double* multiplier; ///< by count

    int* best_toggled; ///< the outcome

    int* toggled;
    int* tabu_until;
    double* diagonal;
    double* row;
    double* alone;         ///< the change in cost of each toggle, with its counts priced
    double* barrier;       ///< infinite for a toggle that is not allowed
    Rows<double> pending;  ///< the vectors of the updates that G lacks,
    double* softening;     ///< and their scales
    Rows<double> coupling; ///< G

    static SF_INLINE ToggleStorage in(Scratch& scratch, ToggleShape shape) {
        Arena& arena = scratch.bulk;
        const int members = shape.members;
        const auto by_member = [&] { return scratch.busy<double>(members); };
        const auto pieces = [&] { return PieceArrays{by_member(), by_member(), by_member(), by_member()}; };
        return {.shape = shape,
                .system = arena.take<double>(shape.unknowns + members, shape.unknowns + members),
                .weighted = arena.take<double>(shape.inside, shape.unknowns),
                .own = pieces(),
                .other = pieces(),
                .specific = by_member(),
                .rate = by_member(),
                .give = by_member(),
                .fixed_move = by_member(),
                .gain = scratch.busy<double>(shape.counts, members),
                .room = arena.take<Interval>(shape.counts),
                .multiplier = arena.take<double>(shape.counts),
                .best_toggled = arena.take<int>(members),
                .toggled = arena.take<int>(members),
                .tabu_until = scratch.busy<int>(members),
                .diagonal = by_member(),
                .row = by_member(),
                .alone = by_member(),
                .barrier = by_member(),
                .pending = scratch.busy<double>(most_pending, members),
                .softening = scratch.busy<double>(most_pending),
                .coupling = scratch.busy<double>(members, members)};
    }
};

struct ToggleOrder {
    Key key = 0;
    int patience = 0;      ///< moves without a new best
    double least_gain = 0; ///< of a new best, in halves of a variance
    int most_moves = no_count_limit;
};

template <class Team> class ToggleSearch {
public:
    SF_KERNEL ToggleSearch(Team& team, const ToggleStorage& storage, const ToggleOrder& order)
        : team_(team), storage_(storage), members_(storage.shape.members), order_(order) {}

    /// Returns the work done.
    SF_OUTLINED double run() {
        team_.each(padded(members_),
                   [at = storage_](int j) { at.best_toggled[j] = at.toggled[j] = at.tabu_until[j] = 0; });
        find_coupling();
        double total = 0;
        double best = 0;
        // Rounding builds up in G, and the proposal strays from the portfolio that it was made at.
        const int most_moves = lesser(4 * order_.patience + members_, order_.most_moves);
        for (int last_gain = 0; clock_ - last_gain <= order_.patience && clock_ < most_moves;) {
            ++clock_;
            const Move move = best_move();
            if (move.second == none || charge(members_ * (2.0 * members_ / work_of::in_a_tile))) { break; }
            if (move.first != none) { toggle(move.first); }
            toggle(move.second);
            total += move.change;
            if (total < best - order_.least_gain) {
                best = total;
                last_gain = clock_;
                team_.each(members_, [&](int j) { storage_.best_toggled[j] = storage_.toggled[j]; });
            }
        }
        return work_;
    }

private:
    struct Move {
        double change = infinity;
        int first = none;
        int second = none;
    };

    struct Toggle {
        double change;    ///< of the cost
        double move;      ///< on the other piece
        double shift;     ///< of another member's rate, for a unit of their G
        double softening; ///< of an entry of G, for a unit of the product of two
        double give;
    };

    SF_KERNEL bool charge(double work) {
        work_ += work;
        return team_.halted(work);
    }

    /// Member j's, if it had this rate and this entry of G.
    static SF_INLINE Toggle toggle_of(const ToggleStorage& at, int j, double rate, double coupling) {
        constexpr double least_left = 1e-9; // where the rows leave a weight no freedom
        const double alone = 1 / greater(1 - at.give[j] * coupling, least_left);
        const double curvature = at.specific[j] + coupling * alone;
        const double before = at.fixed_move[j] - at.give[j] * rate;
        const double outer_rate = rate - coupling * alone * before;
        const double slope = outer_rate + at.other.slope[j];
        const double inverse = 1 / curvature;
        const double after = clamped(-slope * inverse, at.other.lower[j], at.other.upper[j]);
        const bool is_inside = after == -slope * inverse && at.other.lower[j] < at.other.upper[j];
        return {(curvature / 2 * after + slope) * after + at.other.offset[j] -
                    (curvature / 2 * before + outer_rate + at.own.slope[j]) * before - at.own.offset[j],
                after, alone * (after - before), alone * ((is_inside ? alone * inverse : 0) - at.give[j]),
                is_inside ? 1 / at.specific[j] : 0};
    }

    SF_KERNEL void find_coupling() {
        const int unknowns = storage_.shape.unknowns;
        const int size = unknowns + members_;
        const Rows<double> system = storage_.system;
        constexpr double least_pivot = 1e-7; // rows may depend on each other
        team_.add_gram(system, 0, unknowns, unknowns, 1, storage_.weighted, storage_.shape.inside);
        eliminate(team_, system, unknowns, size, size, least_pivot);
        team_.each(members_, padded(members_), [=, members = members_, coupling = storage_.coupling](int i, int j) {
            coupling[i][j] = j < members ? -system[unknowns + lesser(i, j)][unknowns + greater(i, j)] : 0;
        });
        team_.each(members_, [&](int j) { storage_.diagonal[j] = storage_.coupling[j][j]; });
        charge(unknowns * (squared(size) + 1.0 * unknowns * storage_.shape.inside) / 2 / work_of::in_a_tile +
               work_of::gather * squared(members_));
    }

    /// One toggle, or two. The first of two is among those that promise most by themselves.
    SF_KERNEL Move best_move() {
        constexpr int firsts = 12;
        const ToggleStorage at = storage_;
        team_.each(members_, [at, clock = clock_](int j) {
            at.alone[j] =
                toggle_of(at, j, at.rate[j], at.diagonal[j]).change + (at.tabu_until[j] >= clock ? infinity : 0);
        });
        forbid_after(none);
        const Ranked single = team_.least(members_, [at](int j) { return at.alone[j] + at.barrier[j]; });
        Move best{single.value, none, single.index};
        for (int c = 0; c < at.shape.counts; ++c) {
            team_.each(members_, [at, c](int j) { at.alone[j] += at.multiplier[c] * at.gain[c][j]; });
        }
        for (int tried = 0; tried < firsts; ++tried) {
            const int i = team_.least(members_, [at](int j) { return at.alone[j]; }).index;
            if (i == none) { break; }
            team_.once([&] { at.alone[i] = infinity; });
            const Toggle first = toggle_of(at, i, at.rate[i], at.diagonal[i]);
            forbid_after(i);
            write_coupling(i, at.row);
            const Ranked second = team_.least(members_, [at, first, coupling = at.row](int j) {
                return toggle_of(at, j, at.rate[j] + first.shift * coupling[j],
                                 at.diagonal[j] - first.softening * squared(coupling[j]))
                           .change +
                       at.barrier[j];
            });
            if (first.change + second.value < best.change) { best = {first.change + second.value, i, second.index}; }
        }
        charge((firsts + 1.0) * (members_ * (work_of::swap_estimate + at.shape.counts) + work_of::elimination));
        return best;
    }

    /// A member that is tabu or has been tried as the first, and one that would take a count out of its limits.
    SF_KERNEL void forbid_after(int first) {
        const ToggleStorage at = storage_;
        team_.each(members_, [at](int j) { at.barrier[j] = at.alone[j] < infinity ? 0 : infinity; });
        for (int c = 0; c < at.shape.counts; ++c) {
            const double taken = first != none ? at.gain[c][first] : 0;
            team_.each(members_, [taken, barrier = at.barrier, room = at.room[c], gain = at.gain[c]](int j) {
                barrier[j] += (taken + gain[j] >= room.lower) & (taken + gain[j] <= room.upper) ? 0 : infinity;
            });
        }
    }

    /// A row of G with the updates that are pending.
    SF_OUTLINED void write_coupling(int i, double* out) {
        const Rows<double> pending = storage_.pending;
        team_.combine(
            out, members_, pending_ + 1,
            [=, own = storage_.coupling[i]](int k) { return k == 0 ? own : pending[k - 1]; },
            [=, softening = storage_.softening](int k) { return k == 0 ? 1 : -softening[k - 1] * pending[k - 1][i]; });
    }

    SF_KERNEL void toggle(int i) {
        const ToggleStorage at = storage_;
        const Toggle made = toggle_of(at, i, at.rate[i], at.diagonal[i]);
        if (pending_ == ToggleStorage::most_pending) {
            for (int j = 0; j < members_; ++j) { write_coupling(j, at.coupling[j]); }
            pending_ = 0;
        }
        write_coupling(i, at.pending[pending_]);
        team_.each(members_, [at, made, row = at.pending[pending_]](int j) {
            at.rate[j] += made.shift * row[j];
            at.diagonal[j] -= made.softening * squared(row[j]);
        });
        // A random absence breaks cycles.
        const int tenure = 2 + uniform_below(derive(derive(order_.key, clock_), i), 4 + members_ / 16);
        team_.once([&] {
            at.softening[pending_] = made.softening;
            exchange(at.own.lower[i], at.other.lower[i]);
            exchange(at.own.upper[i], at.other.upper[i]);
            exchange(at.own.offset[i], at.other.offset[i]);
            exchange(at.own.slope[i], at.other.slope[i]);
            at.give[i] = made.give;
            at.fixed_move[i] = made.move + made.give * at.rate[i];
            at.toggled[i] = 1 - at.toggled[i];
            at.tabu_until[i] = clock_ + tenure;
            for (int c = 0; c < at.shape.counts; ++c) {
                at.room[c] = {at.room[c].lower - at.gain[c][i], at.room[c].upper - at.gain[c][i]};
                at.gain[c][i] = -at.gain[c][i];
            }
        });
        pending_ += made.softening != 0 ? 1 : 0;
    }

    static SF_INLINE void exchange(double& first, double& second) {
        const double kept = first;
        first = second;
        second = kept;
    }

    Team& team_;
    const ToggleStorage& storage_;
    int members_;
    ToggleOrder order_;
    int clock_ = 0;
    int pending_ = 0;
    double work_ = 0;
};

} // namespace sparsefolio::kernels
