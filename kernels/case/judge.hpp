// A Team's incumbent. It checks each portfolio from the form alone, and takes one that is between steps to them.
#pragma once

#include "kernels/case/storage.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

struct Verdict {
    double variance = 0;
    double return_row = 0;
    double earned = 0; ///< R, less the penalties of the soft rows
    double merit = 0;
    double gross_deviation = 0;
    int count = 0;             ///< the one that is minimised
    bool meets_states = false; ///< each move is in a piece, and each count within its limits
    bool meets_rows = false;
    bool is_on_steps = false;
};

template <class Team> class Judge {
public:
    SF_KERNEL explicit Judge(CaseContext<Team>& context)
        : standing(context.order.best), best(context.at.best),
          unrounded{context.at.unrounded.assets, context.at.unrounded.weights}, context_(context), team_(context.team),
          model_(context.model), own_(context.own()),
          forced_(team_.count(model_.assets,
                              [allowed = model_.allowed](int j) { return !has(allowed[j], State::origin); })) {}

    Standing standing;
    Moves best;
    bool improved = false;
    Moves unrounded; ///< the best that was offered between steps, if any

    [[nodiscard]] SF_OUTLINED double merit_to_beat() const { return own_.merit_to_beat(standing); }

    /// A portfolio may be worth having though it is within the wanted gap of the best, since it brings that gap nearer
    /// to the bound.
    [[nodiscard]] SF_OUTLINED double merit_worth_taking() const {
        constexpr double share_of_gap = 0.05;
        return standing.found && !own_.counts_down()
                   ? greater(merit_to_beat(), own_.goal.to_beat(standing.merit, standing.gross_deviation) -
                                                  share_of_gap * own_.gap.at(standing.merit))
                   : merit_to_beat();
    }

    [[nodiscard]] SF_OUTLINED bool is_finished() const { return own_.is_settled(standing) || context_.is_halted(); }
    SF_KERNEL void prove(double bound) { standing.lower_bound = greater(standing.lower_bound, bound); }

    [[nodiscard]] SF_KERNEL double gap() const {
        return standing.found ? share_between(own_.score(standing), standing.lower_bound) : 0;
    }

    /// Of the best portfolio's moves, those that are inside their pieces. It is one if this job has not found that.
    [[nodiscard]] SF_OUTLINED double free_share() const {
        const int held = improved ? best.size : 0;
        const int at_ends = team_.count(held, [&](int i) {
            const Interval range = model_.pieces_of(best.assets[i]).piece_at(best.weights[i], all_states)->range;
            return best.weights[i] <= range.lower || best.weights[i] >= range.upper;
        });
        return 1 - 1.0 * at_ends / greater(held, 1);
    }

    [[nodiscard]] SF_OUTLINED Verdict examine(const Moves& moves) const {
        int* piece = context_.at.chosen;
        team_.each(moves.size, [&](int i) {
            const Piece* own =
                model_.pieces_of(moves.assets[i]).piece_at(moves.weights[i], model_.allowed[moves.assets[i]]);
            piece[i] = own != nullptr ? static_cast<int>(own - model_.pieces) : none;
        });
        Verdict verdict;
        if (team_.count(moves.size, [=](int i) { return piece[i] == none; }) > 0) { return verdict; }
        verdict.is_on_steps = !own_.has_steps || team_.count(moves.size, [&](int i) {
            return model_.pieces[piece[i]].on_step(moves.weights[i]) != moves.weights[i];
        }) == 0;
        add_up_counts(moves, piece, verdict);
        add_up_rows(moves, piece, verdict);
        verdict.variance = greater(variance_of(moves), 0.0);
        verdict.gross_deviation = gross_deviation_of(moves);
        verdict.merit = own_.goal.value(verdict.variance, verdict.earned);
        return verdict;
    }

    /// V(0) + 2 g'z + z'Qz.  It leaves F z in the exposures.
    [[nodiscard]] SF_OUTLINED double variance_of(const Moves& moves) const {
        const CovarianceView& q = model_.covariance;
        const int* assets = moves.assets;
        const double* z = moves.weights;
        const double linear =
            model_.origin.variance + 2 * team_.sum(model_.gradient != nullptr ? moves.size : 0,
                                                   [&](int i) { return z[i] * model_.gradient[assets[i]]; });
        if (q.rank == 0) {
            return linear + team_.sum(moves.size, [&](int i) {
                double product = 0;
                for (int k = 0; k < moves.size; ++k) { product += q.dense[assets[i]][assets[k]] * z[k]; }
                return z[i] * product;
            });
        }
        double* exposures = context_.at.exposures;
        team_.combine(
            exposures, q.rank, moves.size, [&](int i) { return q.factors[assets[i]]; }, [=](int i) { return z[i]; });
        return linear + team_.sum(q.rank, [=](int t) { return squared(exposures[t]); }) +
               team_.sum(moves.size, [&](int i) { return q.specific[assets[i]] * squared(z[i]); });
    }

    [[nodiscard]] SF_KERNEL double gross_deviation_of(const Moves& moves) const {
        return model_.origin.deviation + team_.sum(moves.size, [&](int i) {
            return ::fabs(moves.weights[i]) * model_.covariance.deviation[moves.assets[i]];
        });
    }

    /// Keeps the portfolio if it is the best so far, and may change its moves. Returns whether a valid one came of it.
    /// `tilt` is where it lies on the path, if that is known.
    SF_OUTLINED bool offer(Moves& moves, double tilt = 0) {
        const Verdict verdict = examine(moves);
        if (!verdict.meets_states || !own_.goal.meets_cap(verdict.variance)) { return false; }
        if (verdict.is_on_steps && (verdict.meets_rows || !own_.has_steps)) { return keep(moves, verdict); }
        if (!context_.order.is_alone || !context_.order.descends) { return false; }

        if (verdict.merit < unrounded_merit_) {
            unrounded_merit_ = verdict.merit;
            context_.copy(unrounded, moves);
        }

        // With many moves, rounding loses about as much each time. On a kink it does not.
        const bool is_like_others = moves.size > tuning::steps::few_moves && !own_.goal.is_on_a_kink(tilt);
        const double least_loss = is_like_others && standing.found ? least_loss_ : 0;
        if (own_.counts_down() ? verdict.count >= own_.score(standing)
                               : verdict.merit + least_loss >= merit_worth_taking()) {
            return standing.found;
        }
        descend_on_steps(moves, good_enough(verdict.merit), tilt);
        const Verdict stepped = examine(moves);
        if (keep(moves, stepped)) {
            const double loss = greater(stepped.merit - verdict.merit, 0.0);
            least_loss_ = least_loss_ > 0 ? lesser(least_loss_, loss) : loss;
        }
        return standing.found;
    }

    /// From moves that are on their steps, with a relaxation's multipliers. A descent repairs or improves its result.
    SF_OUTLINED void anneal(Moves& moves, double* multipliers, Key key, Temper temper) {
        const MultiplierPlaces places = context_.places();
        Scratch scratch = context_.scratch;
        const AnnealingStorage storage =
            AnnealingStorage::in(scratch, moves.size, model_.rows + model_.counts, model_.covariance.rank);
        context_.work += StepAnnealing<Team>(team_, model_, own_, storage, moves).run(multipliers, places, key, temper);
        const Verdict verdict = examine(moves);
        if (!verdict.meets_states || verdict.merit >= own_.score(standing)) { return; }
        keep(moves, verdict);
        descend_on_steps(moves, -infinity, -places.seen_row(multipliers, return_row));
        keep(moves, examine(moves));
    }

    /// From the nearest steps. It stops at a merit that is `enough`.
    SF_OUTLINED void descend_on_steps(Moves& moves, double enough, double tilt = 0) {
        int members = moves.size;
        if (model_.assets <= tuning::steps::small_universe) {
            const auto is_outside = [&](int j) {
                bool is_listed = false;
                for (int i = 0; i < moves.size; ++i) { is_listed = is_listed || moves.assets[i] == j; }
                return !is_listed && model_.movable(j);
            };
            members += team_.select(model_.assets, is_outside, [&](int place, int j) {
                moves.assets[moves.size + place] = j;
                moves.weights[moves.size + place] = 0;
            });
        }
        Scratch scratch = context_.scratch;
        const SplitView& split = context_.split;
        const StepStorage storage = StepStorage::in(
            scratch, {members, model_.rows + model_.counts, model_.covariance.dense.data == nullptr ? split.dense() : 0,
                      split.sparse.entries});
        team_.each(members, [&](int i) {
            const int asset = storage.asset[i] = moves.assets[i];
            storage.move[i] =
                model_.pieces_of(asset).piece_at(moves.weights[i], model_.allowed[asset])->on_step(moves.weights[i]);
        });
        const StepOrder order{own_.rows, own_.counts_to_beat(standing), own_.goal,           enough,
                              tilt,      context_.at.exposures,         context_.at.unfolded};
        context_.work += StepDescent<Team>(team_, model_, split, storage, order).run();
        moves.gather(team_, members, [&](int i) { return storage.asset[i]; }, [&](int i) { return storage.move[i]; });
    }

private:
    /// The merit that settles the case; or one that leaves the descent little to gain beside the gap.
    [[nodiscard]] SF_KERNEL double good_enough(double off_steps) const {
        constexpr double share_of_gap = 0.02;
        const double bound = standing.lower_bound;
        if (own_.counts_down() || own_.takes_any) { return infinity; }
        return bound > -infinity
                   ? greater(bound + WantedGap::within_rounding * own_.gap.at(bound) / (1 + own_.gap.relative),
                             off_steps + share_of_gap * (off_steps - bound))
                   : -infinity;
    }

    SF_OUTLINED bool keep(const Moves& moves, const Verdict& verdict) {
        if (!verdict.meets_states || !verdict.meets_rows || !verdict.is_on_steps ||
            !own_.goal.meets_cap(verdict.variance)) {
            return false;
        }
        const Standing offered{
            true, verdict.count, verdict.merit, verdict.variance, verdict.gross_deviation, standing.lower_bound};
        const double score = own_.score(offered);
        if (score > own_.withheld &&
            (score < own_.score(standing) || (score == own_.score(standing) && offered.merit < standing.merit))) {
            standing = offered;
            best.gather(
                team_, moves.size, [&](int i) { return moves.assets[i]; }, [&](int i) { return moves.weights[i]; });
            improved = true;
        }
        return true;
    }

    SF_KERNEL void add_up_counts(const Moves& moves, const int* piece, Verdict& verdict) const {
        verdict.meets_states = forced_ == team_.count(moves.size, [&](int i) {
            return !has(model_.allowed[moves.assets[i]], State::origin);
        });
        for (int c = 0; c < model_.counts; ++c) {
            const int count =
                model_.origin_counts[c] + static_cast<int>(team_.sum(moves.size, [&](int i) {
                    return 1.0 * model_.gain(c, moves.assets[i], State::origin, model_.pieces[piece[i]].state);
                }));
            verdict.meets_states = verdict.meets_states && own_.counts.excess(model_, c, count) == 0;
            if (c == own_.minimised) { verdict.count = count; }
        }
    }

    SF_KERNEL void add_up_rows(const Moves& moves, const int* piece, Verdict& verdict) const {
        verdict.meets_rows = true;
        for (int r = 0; r < model_.rows; ++r) {
            const double value = team_.sum(moves.size, [&](int i) {
                return own_.rows.part_in(model_, r, moves.assets[i], model_.pieces[piece[i]], moves.weights[i]);
            });
            verdict.meets_rows = verdict.meets_rows && ::fabs(own_.rows.bounds_of(model_, r).nearest(value) - value) <=
                                                           model_.share_of_tolerance(r) * tolerance::slow_route;
            verdict.earned -= model_.soft(r).cost_at(value);
            if (r == return_row) { verdict.return_row = value; }
        }
        verdict.earned += verdict.return_row + own_.goal.return_offset;
    }

    CaseContext<Team>& context_;
    Team& team_;
    const ModelView& model_;
    const CaseView& own_;
    int forced_; // the assets that cannot stay at their origins
    double unrounded_merit_ = infinity;
    double least_loss_ = 0; // of merit, by a descent
};

} // namespace sparsefolio::kernels
