// The convex problem on a few assets, each confined to a domain.
#pragma once

#include "kernels/core/envelope.hpp"
#include "kernels/qp/active_set.hpp"

namespace sparsefolio::kernels {

/// A sparse portfolio, as moves from the origin, in memory that someone else owns.
struct Holdings {
    int* assets = nullptr;
    double* weights = nullptr;
};

/// What t multiplies in the objective.
enum class Cost : std::uint8_t {
    lost_return, ///< minus the return row
    tolls,       ///< the storage's tolls on |x|
};

/// Moves assets in and out of a QP, and takes its variables along the rows' convex envelopes.
///
/// The QP sees each variable on one edge of those envelopes, where the rows are straight. A variable that a solve
/// leaves at a breakpoint moves on to the next edge if that pays, and the QP is solved again.
template <class Team> class WorkingSet {
public:
    SF_KERNEL WorkingSet(Team& team, const ModelView& model, const QpStorage& storage, const CaseRows& rows,
                         Cost cost = Cost::lost_return)
        : team_(team), model_(model), kkt_(storage), rows_(rows), qp_(team, storage, model.origin),
          reward_(cost == Cost::lost_return ? 1 : 0) {}

    [[nodiscard]] SF_KERNEL ActiveSet<Team>& qp() { return qp_; }
    [[nodiscard]] SF_KERNEL const ActiveSet<Team>& qp() const { return qp_; }
    [[nodiscard]] SF_KERNEL const ModelView& model() const { return *model_; }
    [[nodiscard]] SF_KERNEL const CaseRows& case_rows() const { return rows_; }

    /// The weight of the return in the last solve's objective.
    [[nodiscard]] SF_KERNEL double tilt() const { return reward_ * t_; }

    /// A row's multiplier, with the return's part in the objective.
    [[nodiscard]] SF_KERNEL double multiplier(int row) const {
        return kkt_->value[row] - (row == return_row ? tilt() : 0);
    }

    [[nodiscard]] SF_KERNEL Pieces pieces_of(int index) const { return model_->pieces_of(kkt_->asset[index]); }
    [[nodiscard]] SF_KERNEL Domain domain_of(int index) const {
        return {kkt_->states[index], {kkt_->floor[index], kkt_->ceiling[index]}};
    }

    /// The sum of y(r) f_r as the QP sees it for a variable, and what a piece has beyond that.
    template <class Multiplier> [[nodiscard]] SF_KERNEL Line priced_edge(int index, Multiplier y) const {
        Line total;
        for (int b = 0; b < model_->bends; ++b) {
            const double weight = y(model_->bent_rows[b].row);
            total = {total.offset + weight * kkt_->offset(b)[index], total.slope + weight * kkt_->slope(b)[index]};
        }
        return total;
    }
    [[nodiscard]] SF_KERNEL Line beyond_edge(int index, const Piece& piece) const {
        const auto y = [&](int r) { return multiplier(r); };
        const Line own = model_->priced_line(piece, y);
        const Line seen = priced_edge(index, y);
        return {own.offset - seen.offset, own.slope - seen.slope};
    }

    /// How far a bend's envelope is from the row itself at a variable's move, which must be on this piece.
    [[nodiscard]] SF_KERNEL double envelope_gap(int index, const Piece& piece, int bend) const {
        const double z = kkt_->value[index];
        return ::fabs(model_->line(piece, bend).at(z) -
                      Line{kkt_->offset(bend)[index], kkt_->slope(bend)[index]}.at(z));
    }

    [[nodiscard]] SF_KERNEL bool at_origin(int index) const {
        return kkt_->value[index] == 0 && has(model_->allowed[kkt_->asset[index]], State::origin);
    }

    /// Empties the QP and sets its rows.
    SF_KERNEL void open() {
        qp_.resize(kkt_->rows);
        qp_.basis().adopt(0);
        team_.each(kkt_->rows, kkt_->rows, [&](int r, int other) { kkt_->matrix[r][other] = 0; });
        team_.each(kkt_->rows, [&](int r) {
            const Interval bounds = rows_.bounds_of(*model_, r);
            kkt_->lower[r] = kkt_->target[r] = bounds.lower;
            kkt_->upper[r] = bounds.upper;
            kkt_->value[r] = kkt_->constant[r] = kkt_->cost[r] = kkt_->deviation[r] = 0;
            kkt_->slot[r] = none;
        });
    }

    /// Appends `count` variables, outside the basis and on their whole ranges, without their entries of Q.
    template <class Asset, class Weight> SF_KERNEL void declare(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        qp_.resize(first + count);
        team_.each(count, [&](int j) {
            const int i = first + j;
            const int id = asset(j);
            kkt_->asset[i] = id;
            kkt_->value[i] = weight(j);
            kkt_->floor[i] = model_->lower[id];
            kkt_->ceiling[i] = model_->upper[id];
            kkt_->deviation[i] = model_->covariance.deviation[id];
            kkt_->constant[i] = model_->gradient != nullptr ? model_->gradient[id] : 0;
            kkt_->toll[i] = 0;
            kkt_->states[i] = model_->allowed[id];
            kkt_->stale[i] = 1;
            kkt_->upper[i] = infinity;
            kkt_->slot[i] = none;
        });
        team_.each(QpStorage::edge_fields * model_->bends, count,
                   [&](int field, int j) { kkt_->edges[field][first + j] = 0; });
        team_.each(kkt_->rows, count, [&](int r, int j) {
            const int i = first + j;
            kkt_->matrix[r][i] = kkt_->matrix[i][r] = rows_.coefficient(*model_, r, kkt_->asset[i]);
        });
    }

    template <class Asset, class Weight> SF_KERNEL void add(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        declare(count, asset, weight);
        load_covariance(first);
    }

    /// Removes a variable that is at zero, and moves the last one into its place.
    SF_OUTLINED void remove(int index) {
        if (kkt_->slot[index] != none && !qp_.basis().restrict(index)) {
            team_.once([&] { kkt_->slot[index] = none; });
            qp_.rebuild();
        }
        const int last = qp_.count() - 1;
        qp_.resize(last);
        if (index == last) { return; }
        team_.each(last, [&](int i) {
            kkt_->matrix[i][index] = kkt_->matrix[index][i] = kkt_->matrix[last][i == index ? last : i];
        });
        team_.once([&] {
            double* const arrays[]{kkt_->value, kkt_->activity,  kkt_->product, kkt_->constant, kkt_->cost, kkt_->lower,
                                   kkt_->upper, kkt_->deviation, kkt_->floor,   kkt_->ceiling,  kkt_->toll};
            for (double* array : arrays) { array[index] = array[last]; }
            for (int field = 0; field < QpStorage::edge_fields * model_->bends; ++field) {
                kkt_->edges[field][index] = kkt_->edges[field][last];
            }
            kkt_->states[index] = kkt_->states[last];
            kkt_->stale[index] = kkt_->stale[last];
            kkt_->asset[index] = kkt_->asset[last];
            kkt_->slot[index] = kkt_->slot[last];
            if (kkt_->slot[index] != none) { kkt_->basis[kkt_->slot[index]] = index; }
        });
    }

    /// For use inside a Team's operation. It leaves the variable where it is, until the next solve.
    SF_KERNEL void set_domain(int index, Domain domain) const {
        const Interval hull = pieces_of(index).hull(domain);
        if (Domain{domain.states, hull} == domain_of(index)) { return; }
        kkt_->states[index] = domain.states;
        kkt_->floor[index] = hull.lower;
        kkt_->ceiling[index] = hull.upper;
        kkt_->stale[index] = 1;
    }

    /// Likewise, and takes the variable into the domain.
    SF_KERNEL void move_into(int index, Domain domain) const {
        set_domain(index, domain);
        kkt_->value[index] = clamped(kkt_->value[index], kkt_->floor[index], kkt_->ceiling[index]);
    }
    SF_KERNEL void confine(int index, State state) const {
        team_.once([&] { move_into(index, {only(state)}); });
    }

    /// Every cost is lowered by this, which the budget makes free.
    SF_KERNEL void set_cost_offset(double offset) { cost_offset_ = offset; }

    /// Gives the QP the bounds, columns and costs of the edges that the variables are on.
    SF_OUTLINED void straighten() {
        if (model_->bends > 0) {
            follow_envelopes();
        } else {
            qp_.each([&](int i) {
                kkt_->lower[i] = kkt_->floor[i];
                kkt_->upper[i] = kkt_->ceiling[i];
            });
        }
        qp_.each([&](int i) {
            kkt_->cost[i] = (kkt_->lower[i] < 0 ? -kkt_->toll[i] : kkt_->toll[i]) - cost_offset_ -
                            reward_ * kkt_->matrix[return_row][i];
        });
    }

    /// Guesses a basis for the point that the variables were given.
    SF_KERNEL void crash() {
        straighten();
        qp_.crash();
    }

    /// `route(t)` solves the QP on the current edges.
    template <class Route> SF_KERNEL QpStatus solve(double t, Route route) {
        t_ = t;
        // Each lowers the objective, and takes a variable over one breakpoint, so only rounding needs more.
        const int max_rounds = 20 + qp_.variables() + 4 * model_->most_pieces;
        for (int round = 0; round < max_rounds; ++round) {
            straighten();
            const QpStatus status = route(t);
            const bool decided = status == QpStatus::optimal || status == QpStatus::infeasible;
            if (model_->bends == 0 || !decided || !cross_breakpoints(status == QpStatus::optimal)) { return status; }
        }
        return QpStatus::stalled;
    }
    SF_OUTLINED QpStatus solve(double t) {
        return solve(t, [&](double at) { return qp_.solve(at); });
    }

    /// Writes the assets that are off their origins, and the first `pinned` variables in any case. Returns how many.
    [[nodiscard]] SF_KERNEL int store(Holdings out, int pinned = 0) const {
        return team_.select(
            qp_.variables(), [&](int j) { return j < pinned || !at_origin(kkt_->rows + j); },
            [&](int place, int j) {
                out.assets[place] = kkt_->asset[kkt_->rows + j];
                out.weights[place] = kkt_->value[kkt_->rows + j];
            });
    }

private:
    /// Fills in Q for the variables from index `first` on. It goes in strips, each up to the diagonal, so
    /// that little of the symmetric matrix is fetched or computed twice.
    SF_KERNEL void load_covariance(int first) {
        const int entry_work = model_->covariance.entry_work();
        for (int top = first; top < qp_.count(); top += row_alignment) {
            const int height = lesser(row_alignment, qp_.count() - top);
            if (team_.halted(1.0 * height * top * entry_work)) { return; }
            covariance_block(
                team_, model_->covariance, height, top + height - kkt_->rows,
                [&](int i) { return kkt_->asset[top + i]; }, [&](int j) { return kkt_->asset[kkt_->rows + j]; },
                [&](int i, int j, double entry) { kkt_->matrix[top + i][kkt_->rows + j] = entry; });
            team_.each(top - kkt_->rows, height, [&](int j, int i) {
                kkt_->matrix[kkt_->rows + j][top + i] = kkt_->matrix[top + i][kkt_->rows + j];
            });
        }
    }

    /// Returns whether the variable's column has changed. At a breakpoint it keeps to the side that it was on.
    SF_OUTLINED bool find_edges(int index) const {
        const Domain domain = domain_of(index);
        const double z = domain.range.nearest(kkt_->value[index]);
        const bool upward = z != kkt_->upper[index];
        Interval straight = domain.range;
        bool changed = false;
        for (int b = 0; b < model_->bends; ++b) {
            const Edge edge = Envelope(*model_, kkt_->asset[index], domain, b).edge_at(z, upward);
            // Any slope will do for a point, and keeping the last spares the basis a change.
            const double slope = edge.range.is_point() ? kkt_->slope(b)[index] : edge.line.slope;
            changed = changed || slope != kkt_->slope(b)[index];
            kkt_->slope(b)[index] = slope;
            kkt_->offset(b)[index] = edge.line.offset + (edge.line.slope - slope) * z;
            const int row = model_->bent_rows[b].row;
            kkt_->matrix[row][index] = kkt_->matrix[index][row] =
                rows_.coefficient(*model_, row, kkt_->asset[index]) + slope;

            // A row turns at the ends of `straight` only if its own edge ends there.
            for (int earlier = 0; earlier < b; ++earlier) {
                if (edge.range.lower > straight.lower) { kkt_->turn_below(earlier)[index] = 0; }
                if (edge.range.upper < straight.upper) { kkt_->turn_above(earlier)[index] = 0; }
            }
            straight = {greater(straight.lower, edge.range.lower), lesser(straight.upper, edge.range.upper)};
            kkt_->turn_below(b)[index] = edge.range.lower == straight.lower ? edge.turn_below : 0;
            kkt_->turn_above(b)[index] = edge.range.upper == straight.upper ? edge.turn_above : 0;
        }
        kkt_->lower[index] = straight.lower;
        kkt_->upper[index] = straight.upper;
        return changed;
    }

    SF_OUTLINED void follow_envelopes() {
        const int stale = team_.select(
            qp_.variables(),
            [&](int j) {
                const int i = kkt_->rows + j;
                return kkt_->stale[i] != 0 || kkt_->value[i] < kkt_->lower[i] || kkt_->value[i] > kkt_->upper[i];
            },
            [&](int place, int j) { kkt_->list[place] = kkt_->rows + j; });
        team_.each(stale, [&](int place) {
            const int i = kkt_->list[place];
            kkt_->stale[i] = 0;
            kkt_->list[place] = find_edges(i) && kkt_->slot[i] != none ? i : none;
        });
        for (int b = 0; b < model_->bends; ++b) {
            const double* offset = kkt_->offset(b);
            const double constant = qp_.sum([&](int i) { return offset[i]; });
            team_.once([&] { kkt_->constant[model_->bent_rows[b].row] = constant; });
        }
        const int passes = qp_.count() + stale * (model_->most_pieces / 8);
        qp_.charge(1.0 * work_of::straightening * passes);
        if (team_.count(stale, [&](int place) { return kkt_->list[place] != none; }) > 0) { qp_.rebuild(); }
    }

    /// Takes to its next edge each variable that lowers the objective there or, if the QP is infeasible, the ray's
    /// value. Returns whether there was one.
    SF_OUTLINED bool cross_breakpoints(bool feasible) {
        const auto y = [&](int r) { return feasible ? multiplier(r) : kkt_->ray[r]; };
        const double gross = feasible ? qp_.gross_deviation() : 0;
        const double norm = (feasible ? tilt() : 0) + team_.sum(kkt_->rows, [&](int r) { return ::fabs(y(r)); });
        if (!feasible) {
            team_.combine(kkt_->activity, qp_.count(), kkt_->rows, [&](int r) { return kkt_->matrix[r]; }, y);
        }
        const auto gains = [&](int j) {
            const int i = kkt_->rows + j;
            const double x = kkt_->value[i];
            const bool up = kkt_->activity[i] < 0;
            const bool blocked =
                up ? x == kkt_->upper[i] && x < kkt_->ceiling[i] : x == kkt_->lower[i] && x > kkt_->floor[i];
            if (!blocked || kkt_->slot[i] != none) { return false; }
            double rise = x == 0 && feasible ? 2 * t_ * kkt_->toll[i] : 0; // of the slope, in the direction of travel
            for (int b = 0; b < model_->bends; ++b) {
                rise += y(model_->bent_rows[b].row) * (up ? kkt_->turn_above(b)[i] : -kkt_->turn_below(b)[i]);
            }
            return ::fabs(kkt_->activity[i]) > rise + tolerance::entering * (kkt_->deviation[i] * gross + norm);
        };
        const int crossing =
            team_.select(qp_.variables(), gains, [&](int place, int j) { kkt_->list[place] = kkt_->rows + j; });
        team_.each(crossing, [&](int place) {
            const int i = kkt_->list[place];
            kkt_->upper[i] = kkt_->activity[i] < 0 ? infinity : kkt_->value[i]; // which tells find_edges the side
            kkt_->stale[i] = 1;
        });
        return crossing > 0;
    }

    Team& team_;
    Held<ModelView> model_;
    Held<QpStorage> kkt_;
    const CaseRows& rows_;
    ActiveSet<Team> qp_;
    double reward_;
    double cost_offset_ = 0;
    double t_ = 0;
};

} // namespace sparsefolio::kernels
