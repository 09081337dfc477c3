// The convex relaxation of a case, with no limit on the assets held: each asset is anywhere in the hull of its states.
// Every goal is best on the path  argmin V/2 - t R,  and the dual solves each point of that exactly.
#pragma once

#include "kernels/case/cutoffs.hpp"
#include "kernels/case/judge.hpp"
#include "kernels/case/screening.hpp"
#include "kernels/case/tilt_search.hpp"
#include "kernels/dual/dual.hpp"

namespace sparsefolio::kernels {

template <class Team> class ConvexPath {
public:
    /// It starts from the node's members and multipliers. Those of a leaf keep their states.
    SF_KERNEL ConvexPath(CaseContext<Team>& context, Dual<Team>& dual, const Judge<Team>& judge, WorkingNode& node,
                         bool is_leaf = false)
        : context_(context), team_(context.team), own_(context.own()), dual_(dual), judge_(judge), node_(node),
          is_leaf_(is_leaf), witness_(context.at.proposal) {}

    /// Writes the best point that meets the rows and the cap, or none. Returns a bound on the merit, and stops at one
    /// that is `enough`. For a witness, it leaves the multipliers and the point of that bound.
    SF_OUTLINED double solve(Moves& best, double enough = infinity) {
        TiltSearch search(own_.goal, own_.first_tilt(), 2 * tolerance::solve_gap, most_points);
        best.size = 0;
        for (bool goes_on = true; goes_on;) {
            const double tilt = own_.has_unknown_tilt() ? search.tilt() : own_.goal.tilt;
            goes_on = visit(tilt, best) && own_.has_unknown_tilt() && search.goes_on(variance_, earned_);
            if (goes_on && search.tilt() > 2 * tilt && own_.goal.merit != Merit::sharpe) { look_ahead(tilt, search); }
            goes_on = goes_on && !is_closed() && bound_ < enough && search.tilt() < largest_multiplier;
        }
        // Only the least variance shows that a cap cannot be met.
        if (own_.has_unknown_tilt() && merit_ == infinity && bound_ < enough) { visit(0, best); }
        if (context_.order.wants_witness && bound_ > -infinity) {
            context_.copy(node_.numbers, context_.at.leaf.multipliers, context_.places().size());
            context_.copy(best, witness_);
        }
        return bound_;
    }

    [[nodiscard]] SF_KERNEL double merit() const { return merit_; }

private:
    static constexpr int most_points = 40;

    [[nodiscard]] SF_KERNEL bool is_closed() const {
        return merit_ < infinity && merit_ - bound_ <= tolerance::search_gap * ::fabs(merit_);
    }

    [[nodiscard]] SF_KERNEL Moves no_point() const { return {witness_.assets, witness_.weights, 0}; }

    SF_KERNEL void take_bound(double bound, const Moves& point) {
        if (bound > bound_ && context_.order.wants_witness) {
            context_.copy(context_.at.leaf.multipliers, node_.numbers, context_.places().size());
            context_.copy(witness_, point);
        }
        bound_ = greater(bound_, bound);
    }

    /// Far along the path the rows' multipliers grow with the tilt. So where a cap on the most return is slack, they
    /// give a bound at a tilt so great that the cap's part in it is rounding.
    SF_OUTLINED void look_ahead(double tilt, const TiltSearch& search) {
        const auto grow_rows = [&](double factor) {
            team_.each(context_.places().rows,
                       [=, y = node_.numbers + context_.places().row(0)](int r) { y[r] *= factor; });
        };
        if (own_.goal.merit == Merit::expected_return && merit_ < infinity && merit_ != 0) {
            const double far = greater(tilt, own_.goal.cap / (tolerance::search_gap * ::fabs(merit_)));
            Cutoff cutoff = cutoff_at(far);
            cutoff.largest_price = infinity;
            grow_rows(far / tilt);
            tilt = far;
            dual_.lay_out(node_.list(context_.places()), cutoff);
            const double least = dual_.certify(node_.numbers, 1);
            if (is_covered(cutoff, least)) { take_bound(own_.goal.bound({far, 0, least / 2}), no_point()); }
        }
        grow_rows(search.tilt() / tilt);
    }

    [[nodiscard]] SF_KERNEL Cutoff cutoff_at(double tilt) const {
        Cutoff cutoff = cutoff_at_tilt(own_, own_.counts, tilt);
        cutoff.ignores_counts = true;
        cutoff.ignores_states = !is_leaf_;
        return cutoff;
    }

    /// Returns whether the path has a point at this tilt.
    SF_OUTLINED bool visit(double tilt, Moves& best) {
        const Cutoff cutoff = cutoff_at(tilt);
        const double least = solve_covered(cutoff);
        if (context_.is_halted()) { return false; }
        if (least > cutoff.variance) {
            take_bound(infinity, no_point());
            return false;
        }
        const double move_error = dual_.move_error();
        Moves moves = write_moves();
        const RowValues rows = dual_.relaxed_rows();
        variance_ = greater(judge_.variance_of(moves), 0.0);
        earned_ = rows.return_row - rows.penalties + own_.goal.return_offset;
        take_bound(own_.goal.bound(own_.goal.merit == Merit::sharpe ? support(tilt, least, moves, move_error)
                                                                    : Support{tilt, 0, least / 2}),
                   moves);
        const double merit = own_.goal.value(variance_, earned_);
        if (rows.miss <= tolerance::least_conflict && own_.goal.meets_cap(variance_) && merit < merit_) {
            merit_ = merit;
            context_.copy(best, moves);
        }
        return true;
    }

    /// Whether no asset outside would move at the node's multipliers. Otherwise some of them are taken in.
    SF_KERNEL bool is_covered(const Cutoff& cutoff, double least) {
        const int members = node_.head.members;
        if (node_.head.open_universe) { Screening<Team>(context_, node_, cutoff).widen(least); }
        return node_.head.members == members;
    }

    /// Returns the least of  V - 2 t R.
    SF_KERNEL double solve_covered(const Cutoff& cutoff) {
        while (!context_.is_halted()) {
            dual_.lay_out(node_.list(context_.places()), cutoff);
            const double least = dual_.solve(node_.numbers).bound;
            if (is_covered(cutoff, least)) { return least; }
            forget_runaway(context_, node_);
        }
        return -infinity;
    }

    SF_KERNEL Moves write_moves() {
        double* all = context_.at.scores;
        Moves moves = context_.at.trial;
        dual_.write_mean_moves([=](int j, double move) { all[j] = move; });
        moves.gather(
            team_, node_.head.members, [&](int j) { return node_.members[j].asset; }, [=](int j) { return all[j]; });
        return moves;
    }

    /// With Q = A'A, let a be the exposures w and the sqrt(D) p of the members' best moves p. Each member's problem is
    /// convex, so  a'Ax - t R(x) >= (least + |a|^2) / 2  for every portfolio x, and |a| is sigma(p) but for rounding.
    /// Unlike `least` itself this bounds a ratio, however small its portfolio. It follows `variance_of`.
    [[nodiscard]] SF_KERNEL Support support(double tilt, double least, const Moves& moves, double move_error) const {
        const double astray =
            team_.sum(context_.places().rank,
                      [w = node_.numbers, own = context_.at.exposures](int t) { return squared(w[t] - own[t]); });
        const double gross = judge_.gross_deviation_of(moves);
        const double doubt = ::sqrt(astray) + move_error + tolerance::roundoff * gross;
        const double error = doubt * (2 * ::sqrt(variance_) + doubt) + tolerance::roundoff * squared(gross);
        return {tilt, variance_ + error, (least + variance_ - error) / 2};
    }

    CaseContext<Team>& context_;
    Team& team_;
    const CaseView& own_;
    Dual<Team>& dual_;
    const Judge<Team>& judge_;
    WorkingNode& node_;
    bool is_leaf_;
    Moves witness_;
    double variance_ = 0; // of the last point
    double earned_ = 0;
    double merit_ = infinity; // of the best
    double bound_ = -infinity;
};

} // namespace sparsefolio::kernels
