// Bounds that hold for any point and multipliers, so that a proof never rests on the QP having converged.
// docs/method.md derives them.
#pragma once

#include "kernels/proof/witness.hpp"
#include "kernels/qp/dual_bisection.hpp"
#include "kernels/qp/multiplier_method.hpp"

namespace sparsefolio::kernels {

/// Weak duality for a QP's point p and multipliers y, or for its ray with no objective.
///
/// Over all moves z that meet the rows, (Qp + g)'z - t R(z) is at least the least of the priced rows over each asset's
/// pieces, less y times the rows' bounds. With a ray the left side is zero, so a positive right side is a
/// contradiction.
template <class Team> class Certificate {
public:
    SF_KERNEL Certificate(const WorkingSet<Team>& set, bool has_point)
        : set_(set), qp_(set.qp()), kkt_(qp_.storage()), model_(set.model()), has_point_(has_point),
          gross_(has_point ? qp_.gross_deviation() : 0),
          norm_((has_point ? set.tilt() : 0) +
                qp_.team().sum(kkt_.rows,
                               [&](int r) {
                                   return ::fabs(multiplier(r)) *
                                          (r == return_row ? 1 + ::fabs(set.case_rows().centre) : 1);
                               })),
          gross_multiplier_(2 * tolerance::roundoff * (squared(gross_) + norm_)) {}

    [[nodiscard]] SF_KERNEL bool has_point() const { return has_point_; }
    [[nodiscard]] SF_KERNEL double multiplier(int row) const {
        return has_point_ ? set_.multiplier(row) : kkt_.ray[row];
    }

    [[nodiscard]] SF_KERNEL DualPoint dual_point(double bound, double count_price = 0) const {
        return {&kkt_, qp_.variables(), has_point_, has_point_ ? set_.tilt() : 0, count_price, bound};
    }

    /// The size of the terms in an asset's rate. Only the asset's own scale enters, so a wild one harms no other.
    [[nodiscard]] SF_KERNEL double terms(int asset) const {
        return model_.covariance.deviation[asset] * gross_ + model_.column_size[asset] * norm_;
    }

    /// What is added to the multiplier of |z_j|: that of the gross move, less the rate's rounding.
    [[nodiscard]] SF_KERNEL double margin(int asset) const {
        return gross_multiplier_ - tolerance::roundoff * terms(asset);
    }

    /// A bound on the merit. `outside` is what the assets outside the working set add.
    [[nodiscard]] SF_KERNEL double bound(const Goal& goal, double outside) const {
        const double rows = qp_.team().sum(kkt_.rows, [&](int r) {
            const double y = has_point_ ? kkt_.value[r] : kkt_.ray[r];
            const double term = y * (y > 0 ? kkt_.upper[r] : kkt_.lower[r]);
            return term + tolerance::roundoff * ::fabs(term);
        });
        const double inside =
            has_point_ && model_.is_plain() ? least_if_plain() : qp_.sum([&](int i) { return least_over_pieces(i); });
        const double least = inside + outside - rows - gross_multiplier_ * model_.gross_move;
        // A ray must clear its rounding by far, since it refutes the node outright.
        constexpr double clear_contradiction = 100 * tolerance::roundoff;
        if (!has_point_) { return least > clear_contradiction * norm_ ? infinity : -infinity; }
        // cov(z, p) = (Qp + g)'z + g'p + V(0)
        const double constant =
            model_.origin.variance + qp_.sum([&](int i) { return kkt_.constant[i] * kkt_.value[i]; });
        const double t = set_.tilt();
        return goal.bound({t, qp_.variance(), least + constant - t * goal.return_offset});
    }

private:
    /// What the working set adds where no move is negative and no row bends, which is most of a proof's certificates.
    [[nodiscard]] SF_KERNEL double least_if_plain() const {
        return qp_.sum([&](int i) {
            const double rate = kkt_.activity[i] + margin(kkt_.asset[i]);
            return lesser(rate * kkt_.floor[i], rate * kkt_.ceiling[i]);
        });
    }

    /// The priced rows are straight on a piece, but for the margin's bend at zero. No envelope is trusted.
    [[nodiscard]] SF_KERNEL double least_over_pieces(int index) const {
        const auto y = [&](int r) { return multiplier(r); };
        const double straight = rate(index) - set_.priced_edge(index, y).slope;
        const double per_size = margin(kkt_.asset[index]);
        double least = infinity;
        for (const Piece& piece : set_.pieces_of(index)) {
            const Interval part = piece.within(set_.domain_of(index));
            if (part.is_empty()) { continue; }
            const Line bends = model_.priced_line(piece, y);
            const auto at = [&](double z) { return bends.at(z) + straight * z + per_size * ::fabs(z); };
            least = lesser(least, lesser(lesser(at(part.lower), at(part.upper)), at(part.nearest(0))));
        }
        return least;
    }

    [[nodiscard]] SF_KERNEL double rate(int index) const {
        if (has_point_) { return kkt_.activity[index]; }
        double total = 0;
        for (int r = 0; r < kkt_.rows; ++r) { total += kkt_.ray[r] * kkt_.matrix[r][index]; }
        return total;
    }

    const WorkingSet<Team>& set_;
    const ActiveSet<Team>& qp_;
    const QpStorage& kkt_;
    const ModelView& model_;
    bool has_point_;
    double gross_;
    double norm_;
    // A multiplier for sum |z_j| <= gross_move. It covers the usual rounding of all rates at once, which charged
    // asset by asset, each over its whole range, would grow with their number.
    double gross_multiplier_;
};

/// The best point by the quick route, and by the safe one where that stalls or is `doubted`.
template <class Team>
SF_KERNEL Optimum optimise_soundly(WorkingSet<Team>& set, const Goal& goal, double& t, bool doubted) {
    return optimise(set, goal, t, [&](double at) {
        const QpStatus status = doubted ? QpStatus::stalled : set.solve(at);
        if (status != QpStatus::stalled) { return status; }
        // Multipliers that jumped from one round to the next could send a variable back and forth over a breakpoint.
        int round = 0;
        const QpStatus safe =
            set.solve(at, [&](double same) { return MultiplierMethod<Team>(set.qp()).solve(same, round++ > 0); });
        return doubted && safe == QpStatus::stalled ? set.solve(at) : safe; // a doubted point is better than none
    });
}

/// What is known of a node.
struct NodeBound {
    double proven = -infinity; ///< infinite if the node has no portfolio
    double merit = infinity;   ///< at the relaxation's point; infinite if it has none that meets the cap
    bool overflow = false;

    [[nodiscard]] SF_INLINE bool closes(double cutoff) const { return proven > cutoff || proven == infinity; }
};

} // namespace sparsefolio::kernels
