// A search that a solved root guides: it toggles the states that cost the root's bound least.
#pragma once

#include "kernels/case/decisions.hpp"
#include "kernels/case/leaves.hpp"
#include "kernels/case/proposal.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

template <class Team> class GuidedSearch {
public:
    SF_KERNEL GuidedSearch(CaseContext<Team>& context, Leaves<Team>& leaves, Judge<Team>& judge, const Guide& guide)
        : context_(context), own_(context.own()), leaves_(leaves), judge_(judge), guide_(guide) {}

    /// No runs stands for one brief run. Returns whether they found a valid portfolio, or for a count a lower one.
    SF_OUTLINED bool search(int runs) {
        if (!own_.counts_down()) { return finds_any(runs, own_.counts); }
        const auto finds_with = [&](int count) {
            CountLimits counts = own_.counts;
            counts[own_.minimised] = {count, count};
            return finds_any(runs, counts);
        };
        const auto most = [&] { return own_.counts_to_beat(judge_.standing)[own_.minimised].most; };
        // The answer is seldom far above the bound, so counts are tried upward from there in ever longer strides.
        constexpr int most_strides = 8;
        bool found = false;
        auto count = static_cast<int>(judge_.standing.lower_bound);
        for (int stride = 1; runs == 0 && stride <= most_strides && !found && count <= most() && !context_.is_halted();
             count += stride++) {
            found = finds_with(count);
        }
        while (judge_.standing.found && !judge_.is_finished() && (found || runs > 0) && finds_with(most())) {
            found = true;
        }
        return found;
    }

private:
    SF_OUTLINED bool finds_any(int runs, const CountLimits& counts) {
        const double before = own_.score(judge_.standing);
        bool found = false;
        for (int run = 0; run < greater(runs, 1) && !judge_.is_finished(); ++run) {
            const int doubtful = runs == 0
                                     ? tuning::guided::brief_doubtful
                                     : most_doubtful / tuning::guided::widths * (1 + run % tuning::guided::widths);
            found = descend(counts, lesser(doubtful, context_.at.shape.doubtful),
                            {derive(context_.order.key, run),
                             runs == 0 ? tuning::guided::brief_patience : tuning::guided::patience}) ||
                    found;
            if (own_.counts_down() && own_.score(judge_.standing) < before) { break; }
        }
        // A rounding keeps to the count of moves alone, and so may be valid without lowering another.
        return own_.counts_down() ? own_.score(judge_.standing) < before : found;
    }

    /// From the guide's rounding, for as long as proposals prove better. Returns whether it ends on a valid portfolio.
    SF_KERNEL bool descend(const CountLimits& counts, int doubtful, ToggleOrder order) {
        const int multipliers = context_.places().size();
        const double enough = own_.counts_down() ? own_.goal.cap : -infinity;
        Leaf best = context_.at.leaf;
        Leaf next = context_.at.other_leaf;
        Decisions<Team>(context_, guide_.list, guide_.choices).round(counts, best.states);
        context_.copy(best.multipliers, guide_.multipliers, multipliers);
        if (!leaves_.solve(guide_.list, best, guide_.cutoff)) { return false; }
        for (; best.value > enough && !context_.is_halted(); ++order.key) {
            order.least_gain = tolerance::same_score * ::fabs(best.value);
            if (!Proposal<Team>(context_, guide_, best).write(doubtful, counts, order, next.states)) { break; }
            context_.copy(next.multipliers, best.multipliers, multipliers);
            leaves_.solve(guide_.list, next, guide_.cutoff);
            if (next.value < best.value - order.least_gain) {
                const Leaf beaten = best;
                best = next;
                next = beaten;
            } else if (order.patience > 0) {
                order.patience =
                    0; // a long search may rely on weights or rows going past their bounds, so a plain descent is tried
            } else {
                break;
            }
        }
        return leaves_.offer(guide_.list, best);
    }

    CaseContext<Team>& context_;
    const CaseView& own_;
    Leaves<Team>& leaves_;
    Judge<Team>& judge_;
    const Guide& guide_;
};

} // namespace sparsefolio::kernels
