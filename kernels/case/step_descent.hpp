// A descent among portfolios that are on their steps, by changes of one move or of two.
//
// Every change is weighed exactly: by its merit, plus a penalty on what the rows and the cap are missed by. A change is
// first as large as the largest step, and then ever smaller, so that fine steps can make up for a coarse one.
//
// A cap or a least return that binds is a kink, along which no single change gains. So the descent is first on the
// utility at the start's tilt, which ends near the kink with little lost, and is then brought to it.
#pragma once

#include "kernels/case/sums.hpp"
#include "kernels/core/arena.hpp"
#include "kernels/core/goal.hpp"
#include "kernels/core/team.hpp"
#include "kernels/dual/split_view.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

struct StepShape {
    int members = 0;
    int sums = 0;  ///< the rows, and then the counts
    int dense = 0; ///< factors, unless the covariance is a dense matrix
    int entries = 0;
};

struct StepStorage {
    static constexpr int ways = 2; ///< down and up

    StepShape shape;

    // By member. The caller writes the first two.
    int* asset;
    double* move;
    double* slope; ///< Qz + g
    double* step;
    double* own_variance;
    double* covariance; ///< with the member that changes first

    // By way and member.
    Rows<double> target;
    Rows<double> change;     ///< zero where there is no way
    Rows<double> sum_change; ///< by sum too
    Rows<double> alone;      ///< the score after it
    double* score;

    Interval* room; ///< by sum: for changes

    // By factor or entry, and member.
    Rows<double> loadings;
    Rows<int> sparse_factor;
    Rows<double> sparse_loading;

    static SF_INLINE StepStorage in(Scratch& scratch, StepShape shape) {
        Arena& arena = scratch.bulk;
        const int members = shape.members;
        const auto by_member = [&] { return scratch.busy<double>(members); };
        return {.shape = shape,
                .asset = arena.take<int>(members),
                .move = by_member(),
                .slope = by_member(),
                .step = by_member(),
                .own_variance = by_member(),
                .covariance = by_member(),
                .target = arena.take<double>(ways, members),
                .change = scratch.busy<double>(ways, members),
                .sum_change = scratch.busy<double>(ways * shape.sums, members),
                .alone = scratch.busy<double>(ways, members),
                .score = by_member(),
                .room = arena.take<Interval>(shape.sums),
                .loadings = scratch.busy<double>(shape.dense, members),
                .sparse_factor = arena.take<int>(shape.entries, members),
                .sparse_loading = arena.take<double>(shape.entries, members)};
    }
};

struct StepOrder {
    CaseRows rows;
    CountLimits counts; ///< which the start is within
    Goal goal;
    double enough = -infinity; ///< a merit at which it stops, once the rows are met
    double tilt = 0;           ///< of the start on the path  argmin V/2 - t R,  or zero if that is not known

    // Room by factor.
    double* exposures = nullptr;
    double* unfolded = nullptr;
};

template <class Team> class StepDescent {
public:
    /// The split is the market's own.
    SF_KERNEL StepDescent(Team& team, const ModelView& model, const SplitView& split, const StepStorage& storage,
                          const StepOrder& order)
        : team_(team), model_(model), split_(split), at_(storage), order_(order),
          sums_{model, order.rows, order.counts}, goal_(order.goal), members_(storage.shape.members) {}

    /// Leaves the moves where no change is better. They may then still miss a row. Returns the work done.
    SF_OUTLINED double run() {
        constexpr int most_retreats = 3;
        find_slopes();
        if (is_on_a_kink()) { descend_on_utility(order_.tilt, true); }
        descend_on_goal();
        // From further inside the cap or the return, the kink is reached through portfolios that meet it.
        for (int retreat = 1; retreat <= most_retreats && is_on_a_kink() && excess() > 0; ++retreat) {
            const double factor = 1 + squared(retreat) / 2.0;
            descend_on_utility(goal_.meets_cap(variance_) ? order_.tilt * factor : order_.tilt / factor, false);
            descend_on_goal();
        }
        return work_;
    }

private:
    struct Change {
        int way = 0;
        int member = none;
    };

    [[nodiscard]] SF_KERNEL bool is_on_a_kink() const { return order_.goal.is_on_a_kink(order_.tilt); }

    SF_KERNEL bool charge(double work) {
        work_ += work;
        return team_.halted(work);
    }

    [[nodiscard]] SF_INLINE double* sum_change(int way, int sum) const {
        return at_.sum_change[way * at_.shape.sums + sum];
    }

    [[nodiscard]] SF_INLINE bool is_dense() const { return model_.covariance.dense.data != nullptr; }

    /// out = F'w for the members
    SF_OUTLINED void multiply_loadings(const double* w, double* out) {
        const double* own = order_.unfolded;
        unfold(team_, split_, w, order_.unfolded);
        team_.combine(
            out, members_, at_.shape.dense, [loadings = at_.loadings](int t) { return loadings[t]; },
            [dense = own + split_.sparse.factors](int t) { return dense[t]; });
        for (int e = 0; e < at_.shape.entries; ++e) {
            team_.each(members_, [=, factor = at_.sparse_factor[e], loading = at_.sparse_loading[e]](int j) {
                out[j] += loading[j] * own[factor[j]];
            });
        }
    }

    SF_KERNEL void find_slopes() {
        const CovarianceView& q = model_.covariance;
        const int* asset = at_.asset;
        const double* z = at_.move;
        if (is_dense()) {
            team_.each(members_, [&](int j) {
                at_.slope[j] = 0;
                for (int k = 0; k < members_; ++k) { at_.slope[j] += q.dense[asset[j]][asset[k]] * z[k]; }
            });
        } else {
            team_.each(padded(members_), [&](int j) {
                for (int t = 0; t < at_.shape.dense; ++t) {
                    at_.loadings[t][j] = j < members_ ? split_.loadings[asset[j]][t] : 0;
                }
            });
            team_.each(at_.shape.entries, members_, [&](int e, int j) {
                at_.sparse_factor[e][j] = split_.sparse.factor[e][asset[j]];
                at_.sparse_loading[e][j] = split_.sparse.loading[e][asset[j]];
            });
            team_.combine(
                order_.exposures, q.rank, members_, [&](int j) { return q.factors[asset[j]]; },
                [=](int j) { return z[j]; });
            multiply_loadings(order_.exposures, at_.slope);
            team_.each(members_, [&](int j) { at_.slope[j] += q.specific[asset[j]] * z[j]; });
        }
        const auto gradient = [&](int j) { return model_.gradient != nullptr ? model_.gradient[asset[j]] : 0; };
        variance_ = model_.origin.variance +
                    team_.sum(members_, [&](int j) { return z[j] * (at_.slope[j] + 2 * gradient(j)); });
        team_.each(members_, [&](int j) { at_.slope[j] += gradient(j); });
    }

    SF_OUTLINED void measure() {
        team_.each(members_, [&](int j) {
            at_.own_variance[j] = squared(model_.covariance.deviation[at_.asset[j]]);
            at_.step[j] = (model_.pieces_of(at_.asset[j]).end() - 1)->step;
            at_.covariance[j] = 0;
        });
        for (int s = 0; s < at_.shape.sums; ++s) {
            const double value = team_.sum(members_, [&](int j) {
                return sums_.part_in(s, at_.asset[j], sums_.piece_at(at_.asset[j], at_.move[j]), at_.move[j]);
            });
            if (s == return_row) { return_ = value + goal_.return_offset; }
            const Interval bounds = sums_.bounds_of(s);
            team_.once([&] { at_.room[s] = {bounds.lower - value, bounds.upper - value}; });
        }
        set_penalty();
    }

    /// Rows are scaled to about one, so this is above their usual multipliers.
    SF_KERNEL void set_penalty() {
        const double slope =
            2 * largest(team_, members_, [&](int j) { return ::fabs(at_.slope[j]); }) + tolerance::calm_deviation;
        if (is_on_a_kink()) {
            const double tilt = goal_.cap == infinity && goal_.tilt > 0 ? goal_.tilt : order_.tilt;
            penalty_ = 2 * goal_.rate(variance_, tilt) * (slope + 2 * tilt);
            cap_scale_ = goal_.cap < infinity ? 1 / (slope + 2 * tilt) : 0;
            return;
        }
        constexpr double probe = 1e-6;
        penalty_ =
            2 * (goal_.value(variance_ + probe * slope, return_ - probe) - goal_.value(variance_, return_)) / probe;
        cap_scale_ = goal_.cap < infinity ? 0.5 / ::sqrt(goal_.cap) : 0;
    }

    /// The nearest moves that are a stride away, or the furthest that there are.
    SF_OUTLINED void find_ways(int j) const {
        constexpr double hair = 1e-3; // of a step
        const int asset = at_.asset[j];
        const Pieces pieces = model_.pieces_of(asset);
        const double z = at_.move[j];
        const double reach = greater(stride_ - at_.step[j], hair * at_.step[j]) + tolerance::dust;
        const Piece& own = sums_.piece_at(asset, z);
        const Domain whole{keeps_states_ ? only(own.state) : model_.allowed[asset]};
        const Interval ends = keeps_states_ ? pieces.hull(whole) : Interval{model_.lower[asset], model_.upper[asset]};
        for (int way = 0; way < StepStorage::ways; ++way) {
            const double target = at_.target[way][j] =
                way == 0 ? greater(pieces.hull({whole.states, {-infinity, z - reach}}).upper, ends.lower)
                         : lesser(pieces.hull({whole.states, {z + reach, infinity}}).lower, ends.upper);
            at_.change[way][j] = target - z;
            const Piece& piece = sums_.piece_at(asset, target);
            for (int s = 0; s < at_.shape.sums; ++s) {
                sum_change(way, s)[j] = sums_.part_in(s, asset, piece, target) - sums_.part_in(s, asset, own, z);
            }
        }
    }

    [[nodiscard]] SF_OUTLINED double excess() const {
        return cap_scale_ * greater(variance_ - goal_.safe_cap(), 0.0) + team_.sum(model_.rows, [&](int r) {
            return model_.soft(r).penalty > 0 ? 0 : ::fabs(at_.room[r].nearest(0));
        });
    }

    /// What a unit outside a sum's bounds adds to the score. Only a merit that is linear in the return has soft rows.
    [[nodiscard]] SF_INLINE double weight_of(int sum) const {
        constexpr double forbidding = 1e100;
        if (sum >= model_.rows) { return forbidding; }
        const double soft = model_.soft(sum).penalty;
        return soft > 0 ? soft * (goal_.value(0, 0) - goal_.value(0, 1)) : penalty_;
    }

    [[nodiscard]] SF_OUTLINED double merit() const {
        const int rows = model_.soft_rows != nullptr ? model_.rows : 0;
        const auto cost_of = [&](int r) { return model_.soft(r).penalty * ::fabs(at_.room[r].nearest(0)); };
        return goal_.value(variance_, return_ - (rows > 0 ? team_.sum(rows, cost_of) : 0));
    }

    /// Writes the score after each member's change in one way, which follows `first` if there is one.
    SF_OUTLINED void weigh(int way, Change first, double* score) {
        const bool is_second = first.member != none;
        const double shift = is_second ? at_.change[first.way][first.member] : 0;
        const auto taken = [&](int s) { return is_second ? sum_change(first.way, s)[first.member] : 0; };
        team_.each(members_, [at = at_, goal = goal_, score, shift, change = at_.change[way],
                              gain = sum_change(way, return_row), earned = return_ + taken(return_row),
                              before = is_second ? variance_after(first) : variance_, first = first.member,
                              over_cap = penalty_ * cap_scale_](int j) {
            const double variance = greater(
                before + change[j] * (2 * (at.slope[j] + shift * at.covariance[j]) + at.own_variance[j] * change[j]),
                0.0);
            score[j] = goal.value(variance, earned + gain[j]) + over_cap * greater(variance - goal.safe_cap(), 0.0) +
                       ((change[j] == 0) | (j == first) ? infinity : 0);
        });
        for (int s = 0; s < at_.shape.sums; ++s) {
            if (weight_of(s) == 0) { continue; }
            team_.each(members_, [score, room = at_.room[s], before = taken(s), change = sum_change(way, s),
                                  penalty = weight_of(s)](int j) {
                score[j] += penalty * ::fabs(room.nearest(before + change[j]) - (before + change[j]));
            });
        }
        charge(members_ * (work_of::plain_pass + 2.0 * at_.shape.sums) + work_of::elimination);
    }

    [[nodiscard]] SF_KERNEL double variance_after(Change made) const {
        const double change = at_.change[made.way][made.member];
        return variance_ + change * (2 * at_.slope[made.member] + at_.own_variance[made.member] * change);
    }

    SF_OUTLINED void load_covariance(int member) {
        const CovarianceView& q = model_.covariance;
        const int asset = at_.asset[member];
        if (is_dense()) {
            team_.each(members_, [at = at_, row = q.dense[asset]](int j) { at.covariance[j] = row[at.asset[j]]; });
        } else {
            multiply_loadings(q.factors[asset], at_.covariance);
            team_.once([&] { at_.covariance[member] = at_.own_variance[member]; });
        }
        charge(members_ * model_.covariance.entry_work() / 2.0);
    }

    SF_OUTLINED void make(Change made) {
        const double change = at_.change[made.way][made.member];
        variance_ = variance_after(made);
        return_ += sum_change(made.way, return_row)[made.member];
        load_covariance(made.member);
        team_.each(members_, [at = at_, change](int j) { at.slope[j] += change * at.covariance[j]; });
        team_.each(at_.shape.sums, [&](int s) {
            const double taken = sum_change(made.way, s)[made.member];
            at_.room[s] = {at_.room[s].lower - taken, at_.room[s].upper - taken};
        });
        team_.once([&] {
            at_.move[made.member] = at_.target[made.way][made.member];
            find_ways(made.member);
        });
    }

    /// Keeps a change whose score is below `best`.
    SF_OUTLINED void keep_best(int way, const double* score, double& best, Change& change) {
        const Ranked least = team_.least(members_, [score](int j) { return score[j]; });
        if (least.value < best) {
            best = least.value;
            change = {way, least.index};
        }
    }

    /// The first of two changes is among those that do least harm by themselves.
    SF_KERNEL bool make_best_pair(double best) {
        constexpr int pairs = 4000;
        const int firsts = greater(pairs / members_, 6);
        Change first;
        Change second;
        for (int tried = 0; tried < firsts; ++tried) {
            Change next;
            double least = infinity;
            for (int way = 0; way < StepStorage::ways; ++way) { keep_best(way, at_.alone[way], least, next); }
            if (next.member == none) { break; }
            team_.once([&] { at_.alone[next.way][next.member] = infinity; });
            load_covariance(next.member);
            const double before = best;
            for (int way = 0; way < StepStorage::ways; ++way) {
                weigh(way, next, at_.score);
                keep_best(way, at_.score, best, second);
            }
            if (best < before) { first = next; }
        }
        if (first.member == none) { return false; }
        make(first);
        make(second);
        return true;
    }

    [[nodiscard]] SF_KERNEL bool has_enough() const { return merit() <= enough_ && excess() == 0; }

    /// Single steps until the rows are met, each the one that loses least for what it repairs. A penalty would prefer a
    /// long step.
    SF_OUTLINED void repair() {
        const double penalty = penalty_;
        for (int changes = 0; changes < members_ && excess() > 0 && !team_.halted(0); ++changes) {
            if (changes == 0) { find_all_ways(); }
            Change best;
            double least = infinity;
            for (int way = 0; way < StepStorage::ways; ++way) {
                penalty_ = 0;
                weigh(way, {}, at_.alone[way]);
                penalty_ = penalty;
                weigh(way, {}, at_.score);
                team_.each(members_, [alone = at_.alone[way], score = at_.score, before = merit(),
                                      owed = penalty * excess()](int j) {
                    const double repaired = owed - (score[j] - alone[j]);
                    score[j] = repaired > tolerance::same_score * owed ? (alone[j] - before) / repaired : infinity;
                });
                keep_best(way, at_.score, least, best);
            }
            if (!(least < 1)) { return; }
            make(best);
        }
    }

    SF_OUTLINED void find_all_ways() {
        team_.each(members_, [&](int j) { find_ways(j); });
        charge(members_ * (2.0 * work_of::straightening + work_of::branching_pass * at_.shape.sums));
    }

    SF_OUTLINED void descend_on_utility(double tilt, bool keeps_states) {
        goal_ = {.merit = Merit::utility, .tilt = tilt, .return_offset = goal_.return_offset};
        keeps_states_ = keeps_states;
        enough_ = -infinity;
        measure();
        team_.once([&] { at_.room[return_row] = {-infinity, infinity}; });
        repair();
        descend_by_strides();
    }

    SF_OUTLINED void descend_on_goal() {
        constexpr double penalty_growth = 30;
        constexpr int most_raises = 4;
        goal_ = order_.goal;
        keeps_states_ = false;
        enough_ = order_.enough;
        measure();
        if (enough_ > -infinity || is_on_a_kink()) { repair(); } // quick, though seldom the way to the best
        for (int raises = 0; raises <= most_raises && (raises == 0 || excess() > 0); ++raises) {
            descend_by_strides();
            penalty_ *= penalty_growth;
        }
    }

    SF_OUTLINED void descend_by_strides() {
        constexpr double refinement = 4;
        const double finest =
            team_.least(members_, [&](int j) { return at_.step[j] > 0 ? at_.step[j] : infinity; }).value;
        stride_ = refinement * largest(team_, members_, [&](int j) { return at_.step[j]; });
        while (stride_ >= 2 * finest) {
            stride_ /= refinement;
            descend();
        }
        stride_ = 0;
    }

    SF_OUTLINED void descend() {
        if (has_enough()) { return; }
        find_all_ways();
        const int most_changes = 4 * members_ + 64;
        for (int changes = 0; changes < most_changes && !has_enough() && !team_.halted(0); ++changes) {
            const double score = merit() + penalty_ * excess();
            double best = score - tolerance::same_score * ::fabs(score);
            Change single;
            for (int way = 0; way < StepStorage::ways; ++way) {
                weigh(way, {}, at_.alone[way]);
                keep_best(way, at_.alone[way], best, single);
            }
            if (single.member != none) {
                make(single);
            } else if (work_ > tuning::steps::work_with_pairs || !make_best_pair(best)) {
                return;
            }
        }
    }

    Team& team_;
    const ModelView& model_;
    const SplitView& split_;
    const StepStorage& at_;
    const StepOrder& order_;
    Sums sums_;
    Goal goal_;
    int members_;
    double variance_ = 0;
    double return_ = 0;
    double enough_ = -infinity;
    double penalty_ = 0;
    double cap_scale_ = 0; // which puts an excess of variance in about the units of a row
    double stride_ = 0;
    double work_ = 0;
    bool keeps_states_ = false;
};

} // namespace sparsefolio::kernels
