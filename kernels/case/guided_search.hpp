// A search that a solved root guides: it toggles the states that cost the root's bound least.
#pragma once

#include "kernels/case/decisions.hpp"
#include "kernels/case/leaves.hpp"
#include "kernels/case/proposal.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

template <class Team> class GuidedSearch {
public:
    SF_KERNEL GuidedSearch(CaseContext<Team>& context, Dual<Team>& dual, Leaves<Team>& leaves, Judge<Team>& judge,
                           const Guide& guide, Key key)
        : context_(context), own_(context.own()), dual_(dual), leaves_(leaves), judge_(judge), guide_(guide), key_(key),
          best_(context.at.leaf), next_(context.at.other_leaf) {}

    /// No runs stands for one brief run.
    SF_OUTLINED void search(int runs) {
        if (!own_.counts_down()) {
            search_within(runs, own_.counts);
        } else if (runs == 0) {
            find_a_count(false);
        } else {
            if (!judge_.standing.found) { find_a_count(true); }
            if (judge_.standing.found) { lower_the_count(runs); }
        }
    }

    /// Under a cap or a least return, a choice of states may leave the weights too little room to reach it. The best
    /// choices are those of the utility at some tilt, so this bisects on that, with a new guide at each.
    SF_OUTLINED void search_along_path(int trials) {
        TiltBisection path(
            greater(-context_.places().seen_row(guide_.multipliers, return_row), tolerance::calm_variance),
            tuning::guided::first_stride);
        for (int trial = 0; trial < trials && !judge_.is_finished(); ++trial) {
            const Guide utility = guide_at(path.tilt());
            const Run run = run_of(trial + 1);
            if (!start(utility, own_.counts, run)) { return; }
            improve(utility, own_.counts, run);
            const Verdict verdict = leaves_.examine(guide_.list, best_);
            path.step(own_.wants_more_tilt(verdict.variance, verdict.return_row));
            if (own_.has_unknown_tilt() || leaves_.solve(guide_.list, best_, guide_.cutoff)) {
                if (!own_.has_unknown_tilt()) {
                    // These states may round to steps better than those that suit the least return.
                    if (own_.has_steps) { leaves_.offer(guide_.list, best_); }
                    improve(guide_, own_.counts, run);
                }
                leaves_.offer(guide_.list, best_);
            }
        }
    }

private:
    struct Run {
        int doubtful = 0;
        ToggleOrder order;
    };

    /// Run zero is the brief one.
    [[nodiscard]] SF_KERNEL Run run_of(int number) const {
        using namespace tuning::guided;
        const int doubtful = number == 0 ? brief_doubtful : most_doubtful / widths * (1 + (number - 1) % widths);
        return {lesser(doubtful, context_.at.shape.doubtful),
                {derive(key_, greater(number - 1, 0)), number == 0 ? brief_patience : patience}};
    }

    [[nodiscard]] SF_KERNEL int count_to_beat() const {
        return lesser(own_.counts_to_beat(judge_.standing)[own_.minimised].most,
                      context_.model.origin_counts[own_.minimised] + guide_.list.size);
    }
    SF_KERNEL bool finds_with(int runs, int count) {
        CountLimits counts = own_.counts;
        counts[own_.minimised] = {count, count};
        const double before = own_.score(judge_.standing);
        search_within(runs, counts);
        return own_.score(judge_.standing) < before;
    }

    /// The answer is seldom far above the bound, so counts are tried upward from there in ever longer strides. Once one
    /// has worked, the rest is halved. The guide of a lower count mostly serves, but may mislead them all.
    SF_KERNEL void find_a_count(bool renews_guide) {
        bool found = false;
        auto failed = static_cast<int>(judge_.standing.lower_bound) - 1;
        for (int stride = 1; failed < count_to_beat() && !context_.is_halted();
             stride += found ? 0 : (stride + 1) / 2) {
            const int count = found ? (failed + count_to_beat() + 1) / 2 : lesser(failed + stride, count_to_beat());
            if (renews_guide) {
                Guide own = guide_;
                own.cutoff.counts[own_.minimised].most = count;
                solve_again(own);
            }
            const bool works = finds_with(0, count);
            found = found || works;
            failed = works ? failed : count;
        }
    }

    /// Under steps and buy-ins a count may work though a higher one has not.
    SF_KERNEL void lower_the_count(int runs) {
        for (int misses = 0; misses < tuning::guided::counts_to_miss && !judge_.is_finished() &&
                             count_to_beat() - misses >= judge_.standing.lower_bound;) {
            misses = finds_with(runs, count_to_beat() - misses) ? 0 : misses + 1;
        }
    }

    SF_OUTLINED void search_within(int runs, const CountLimits& counts) {
        const double before = own_.score(judge_.standing);
        for (int number = lesser(runs, 1); number <= runs && !judge_.is_finished(); ++number) {
            if (start(guide_, counts, run_of(number))) {
                improve(guide_, counts, run_of(number));
                leaves_.offer(guide_.list, best_);
            }
            if (own_.counts_down() && own_.score(judge_.standing) < before) { break; }
        }
    }

    /// The guide's members, solved for the utility at this tilt with no least return. It takes the guide's place.
    SF_OUTLINED Guide guide_at(double tilt) {
        Guide guide = guide_;
        guide.cutoff = cutoff_at_tilt(own_, own_.counts, tilt);
        if (!own_.has_unknown_tilt()) { guide.cutoff.rows.returns = context_.model.row_bounds[return_row]; }
        guide.cutoff.variance =
            own_.largest_variance - 2 * tilt * (context_.model.row_bounds[return_row].lower - own_.most_penalties);
        context_.team.once([&] { guide.multipliers[context_.places().row(return_row)] = 0; });
        solve_again(guide);
        return guide;
    }

    /// Under its cutoff. All guides share their multipliers and their choices.
    SF_KERNEL void solve_again(const Guide& guide) {
        dual_.lay_out(guide.list, guide.cutoff);
        dual_.raise(guide.multipliers, sharpening * sharpening * guide.smoothing, guide.smoothing);
        dual_.write_choices(guide.choices);
    }

    /// Solves the guide's rounding. If that cannot meet the rows, it is first searched with a limit on their prices,
    /// and so a penalty in their place. Returns whether the best leaf then meets them.
    SF_OUTLINED bool start(const Guide& guide, const CountLimits& counts, const Run& run) {
        constexpr double growth = 4;
        const MultiplierPlaces places = context_.places();
        const auto solves = [&](const Guide& under) {
            context_.copy(best_.multipliers, guide.multipliers, places.size());
            return leaves_.solve(guide.list, best_, under.cutoff);
        };
        Decisions<Team>(context_, guide.list, guide.choices).round(counts, best_.states);
        Guide elastic = guide;
        elastic.cutoff.largest_price =
            largest(context_.team, places.rows + 1, [&](int r) { return ::fabs(guide.multipliers[places.row(r)]); });
        for (int raises = 0; !solves(guide); ++raises) {
            elastic.cutoff.largest_price *= growth;
            if (raises == tuning::guided::penalties || !solves(elastic)) { return false; }
            improve(elastic, counts, run);
        }
        return true;
    }

    /// Takes proposals for as long as they prove better than the best leaf, which has been solved under this guide.
    SF_OUTLINED void improve(const Guide& guide, const CountLimits& counts, Run run) {
        const double enough = own_.counts_down() && &guide == &guide_ ? own_.goal.cap : -infinity;
        for (ToggleOrder& order = run.order; best_.value > enough && !context_.is_halted(); ++order.key) {
            order.least_gain = tolerance::same_score * ::fabs(best_.value);
            if (!Proposal<Team>(context_, guide, best_).write(run.doubtful, counts, order, next_.states)) { break; }
            context_.copy(next_.multipliers, best_.multipliers, context_.places().size());
            leaves_.solve(guide.list, next_, guide.cutoff);
            if (next_.value < best_.value - order.least_gain) {
                const Leaf beaten = best_;
                best_ = next_;
                next_ = beaten;
            } else if (order.patience > 0) {
                // A long search may rely on weights or rows going past their bounds, so a plain descent is tried,
                order.patience = 0;
            } else if (order.most_moves > 1) {
                // and at last its first move alone.
                order.most_moves = 1;
            } else {
                break;
            }
        }
    }

    CaseContext<Team>& context_;
    const CaseView& own_;
    Dual<Team>& dual_;
    Leaves<Team>& leaves_;
    Judge<Team>& judge_;
    const Guide& guide_;
    Key key_;
    Leaf best_;
    Leaf next_;
};

} // namespace sparsefolio::kernels
