// The perspective bound of one node: the Lagrangian dual in which each asset chooses its state alone.
#pragma once

#include "kernels/dual/ascent.hpp"
#include "kernels/dual/dual_certificate.hpp"
#include "kernels/dual/layout.hpp"

namespace sparsefolio::kernels {

struct DualEnd {
    double bound = 0;   ///< on the cutoff's left side, with an allowance for rounding
    double ceiling = 0; ///< about the most that any multipliers could give
    double smoothing = 0;
};

/// Of a relaxation's solution.
struct RowValues {
    double return_row = 0;
    double penalties = 0; ///< of the soft rows
    double miss = 0;      ///< the most by which another row is outside its bounds
};

/// It holds one node at a time, in scratch that the next phase of the job may take. All its work is added to `work`.
template <class Team> class Dual {
public:
    SF_KERNEL Dual(Team& team, const ModelView& model, const SplitView& split, const Lineup& lineup, Scratch scratch,
                   double& work)
        : team_(team), model_(model), split_(split), lineup_(lineup), scratch_(scratch), work_(work) {}

    SF_KERNEL void lay_out(const MemberList& list, const Cutoff& cutoff) {
        DualLayout<Team>(team_, model_, split_, list, cutoff, lineup_).write(scratch_, storage_);
        answer_ = cutoff.variance;
        work_ += shape().members * (work_of::member + shape().dense + 4.0 * shape().rows) +
                 shape().slots * work_of::branching_pass;
    }

    /// Raises the bound until it passes both the cutoff and `enough`, or is within `precision` of the best there is, or
    /// within a small share of its distance from the answer. Like the next, it leaves the multipliers at its end.
    SF_KERNEL DualEnd raise(double* multipliers, double smoothing, double precision, double enough = -infinity) {
        return ascend(multipliers, {AscentOrder::Aim::bound, answer_, smoothing, precision, greater(enough, answer_)});
    }

    /// For members with one state each, or whose states are ignored: goes on until their moves meet the rows.
    SF_KERNEL DualEnd solve(double* multipliers, double residual = tolerance::overshoot) {
        // A straight model also has the active set, which is faster where this is slow.
        const auto aim = model_.is_straight() ? AscentOrder::Aim::solution : AscentOrder::Aim::sure_solution;
        return ascend(multipliers, {aim, answer_, solving_trace, residual});
    }

    /// Any multipliers give a bound. The smoothing gives the choices their shares.
    SF_KERNEL double certify(double* multipliers, double smoothing) {
        return ascend(multipliers, {.aim = AscentOrder::Aim::response, .smoothing = smoothing}).bound;
    }

    // These four are of the last multipliers.

    SF_KERNEL void write_choices(ChoiceTable table) {
        DualCertificate<Team>(team_, storage_).write_choices(model_, table);
    }

    /// Calls write(j, move) for each member of the list.
    template <class Write> SF_KERNEL void write_mean_moves(Write write) {
        team_.each(shape().members, [=, member = lineup_.member, mean = storage_.response.mean_move](int place) {
            write(member[place], mean[place]);
        });
    }

    SF_KERNEL double move_error() { return DualCertificate<Team>(team_, storage_).move_error(); }

    SF_KERNEL RowValues relaxed_rows() {
        Ascent<Team>(team_, storage_, {}).find_slope();
        const double* value = storage_.slope + shape().rank();
        return {value[return_row], team_.sum(shape().rows, [&](int r) { return model_.soft(r).cost_at(value[r]); }),
                largest(team_, shape().rows, [&](int r) {
                    return model_.soft(r).penalty > 0 ? 0
                                                      : ::fabs(storage_.terms.bounds[r].nearest(value[r]) - value[r]);
                })};
    }

    [[nodiscard]] SF_KERNEL const DualStorage& storage() const { return storage_; }

private:
    static constexpr double solving_trace = 1e-12; // of variance, for a member that has none of its own

    [[nodiscard]] SF_KERNEL const DualShape& shape() const { return storage_.terms.shape; }

    SF_OUTLINED DualEnd ascend(double* multipliers, const AscentOrder& order) {
        const int rank = shape().rank();
        double* own = storage_.multipliers;
        double* folded = storage_.folded;
        team_.each(rank, [=](int t) { folded[t] = multipliers[t]; });
        unfold(team_, split_, folded, own);
        team_.each(shape().limited(), [=, limits = storage_.terms.limits](int i) {
            own[rank + i] = limits[i].nearest(multipliers[rank + i]);
        });

        const AscentEnd end = Ascent<Team>(team_, storage_, order).run();
        const double bound = DualCertificate<Team>(team_, storage_).bound(order.aim != AscentOrder::Aim::response);
        team_.each(shape().size(), [=](int i) { multipliers[i] = i < rank ? folded[i] : own[i]; });
        work_ += end.work + shape().members * (work_of::member + 1.0 + rank);
        return {bound, end.ceiling, end.smoothing};
    }

    Team& team_;
    const ModelView& model_;
    const SplitView& split_;
    Lineup lineup_;
    Scratch scratch_;
    double& work_;
    DualStorage storage_{};
    double answer_ = infinity;
};

} // namespace sparsefolio::kernels
