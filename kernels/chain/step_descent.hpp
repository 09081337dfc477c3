// A descent among portfolios that are on their steps, by changes of one move or of two.
//
// Every change is weighed exactly: by its merit, plus a penalty on what the rows and the cap are missed by. A change is
// first as large as the largest step, and then ever smaller, so that fine steps can make up for a coarse one.
#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/core/goal.hpp"
#include "kernels/core/model.hpp"
#include "kernels/core/team.hpp"

namespace sparsefolio::kernels {

struct StepShape {
    int members = 0;
    int sums = 0; ///< the rows, and then the counts
};

struct StepStorage {
    static constexpr int ways = 2; ///< down and up

    StepShape shape;

    // By member. The host writes these three.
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

    SF_INLINE StepStorage(Parts& parts, StepShape size) : StepStorage(parts.given, parts.found, parts.scratch, size) {}

private:
    SF_INLINE StepStorage(Arena& given, Arena& found, Arena& arena, StepShape size)
        : shape(size), asset(given.take<int>(size.members)), move(found.take<double>(size.members)),
          slope(given.take<double>(size.members)), step(arena.take<double>(size.members)),
          own_variance(arena.take<double>(size.members)), covariance(arena.take<double>(size.members)),
          target(arena.take<double>(ways, size.members)), change(arena.take<double>(ways, size.members)),
          sum_change(arena.take<double>(ways * size.sums, size.members)), alone(arena.take<double>(ways, size.members)),
          score(arena.take<double>(size.members)), room(arena.take<Interval>(size.sums)) {}
};

struct StepOrder {
    CaseRows rows;
    CountLimits counts;
    Goal goal;
    double variance = 0; ///< at the start, which is within the counts
};

template <class Team> class StepDescent {
public:
    SF_KERNEL StepDescent(Team& team, const ModelView& model, const StepStorage& storage, const StepOrder& order)
        : team_(team), model_(model), at_(storage), order_(order), members_(storage.shape.members),
          variance_(order.variance) {}

    /// Leaves the moves where no change is better. They may then still miss a row. Returns the work done.
    SF_KERNEL double run() {
        constexpr double refinement = 4;
        constexpr double penalty_growth = 30;
        constexpr int most_raises = 4;
        measure();
        const double coarsest = largest(team_, members_, [&](int j) { return at_.step[j]; });
        const double finest =
            team_.least(members_, [&](int j) { return at_.step[j] > 0 ? at_.step[j] : infinity; }).value;
        for (int raises = 0; raises <= most_raises && (raises == 0 || excess() > 0); ++raises) {
            for (stride_ = refinement * coarsest; stride_ >= 2 * finest;) {
                stride_ /= refinement;
                descend();
            }
            penalty_ *= penalty_growth;
        }
        return work_;
    }

private:
    struct Change {
        int way = 0;
        int member = none;
    };

    SF_KERNEL bool charge(double work) {
        work_ += work;
        return team_.halted(work);
    }

    [[nodiscard]] SF_INLINE double* sum_change(int way, int sum) const {
        return at_.sum_change[way * at_.shape.sums + sum];
    }

    /// What an asset adds to a row or a count at a move on this piece.
    [[nodiscard]] SF_INLINE double part_in(int sum, int asset, const Piece& piece, double z) const {
        if (sum >= model_.rows) { return model_.gain(sum - model_.rows, asset, State::origin, piece.state); }
        const int bend = model_.bend_of(sum);
        return order_.rows.coefficient(model_, sum, asset) * z + (bend != none ? model_.line(piece, bend).at(z) : 0);
    }

    [[nodiscard]] SF_INLINE const Piece& piece_at(int asset, double z) const {
        const Piece* piece = model_.pieces_of(asset).piece_at(z, model_.allowed[asset]);
        assert(piece != nullptr);
        return *piece;
    }

    SF_KERNEL void measure() {
        team_.each(members_, [&](int j) {
            at_.own_variance[j] = squared(model_.covariance.deviation[at_.asset[j]]);
            at_.step[j] = (model_.pieces_of(at_.asset[j]).end() - 1)->step;
        });
        for (int s = 0; s < at_.shape.sums; ++s) {
            double value = team_.sum(members_, [&](int j) {
                return part_in(s, at_.asset[j], piece_at(at_.asset[j], at_.move[j]), at_.move[j]);
            });
            if (s == return_row) { return_ = value + order_.goal.return_offset; }
            Interval bounds;
            if (s < model_.rows) {
                bounds = order_.rows.bounds_of(model_, s);
            } else {
                const CountRange range = order_.counts.of(model_, s - model_.rows);
                bounds = {1.0 * range.least, 1.0 * range.most};
                value += model_.origin_counts[s - model_.rows];
            }
            team_.once([&] {
                at_.room[s] = {bounds.lower - value - tolerance::least_conflict,
                               bounds.upper - value + tolerance::least_conflict};
            });
        }
        // Rows are scaled to about one, so this is above their usual multipliers.
        const double merit = order_.goal.value(variance_, return_);
        const double slope =
            2 * largest(team_, members_, [&](int j) { return ::fabs(at_.slope[j]); }) + tolerance::calm_deviation;
        constexpr double probe = 1e-6;
        penalty_ = 2 * (order_.goal.value(variance_ + probe * slope, return_ - probe) - merit) / probe;
    }

    /// The nearest moves that are a stride away, or the furthest that there are.
    SF_OUTLINED void find_ways(int j) const {
        constexpr double hair = 1e-3; // of a step
        const int asset = at_.asset[j];
        const Pieces pieces = model_.pieces_of(asset);
        const Domain whole{model_.allowed[asset]};
        const double z = at_.move[j];
        const double reach = greater(stride_ - at_.step[j], hair * at_.step[j]) + tolerance::dust;
        const Piece& own = piece_at(asset, z);
        for (int way = 0; way < StepStorage::ways; ++way) {
            const double target = at_.target[way][j] =
                way == 0 ? greater(pieces.hull({whole.states, {-infinity, z - reach}}).upper, model_.lower[asset])
                         : lesser(pieces.hull({whole.states, {z + reach, infinity}}).lower, model_.upper[asset]);
            at_.change[way][j] = target - z;
            const Piece& piece = piece_at(asset, target);
            for (int s = 0; s < at_.shape.sums; ++s) {
                sum_change(way, s)[j] = part_in(s, asset, piece, target) - part_in(s, asset, own, z);
            }
        }
    }

    /// In about the units of a row.
    [[nodiscard]] SF_INLINE double cap_scale() const {
        return order_.goal.cap < infinity ? 0.5 / ::sqrt(order_.goal.cap) : 0;
    }
    [[nodiscard]] SF_KERNEL double excess() const {
        return cap_scale() * greater(variance_ - order_.goal.safe_cap(), 0.0) +
               team_.sum(model_.rows, [&](int r) { return ::fabs(at_.room[r].nearest(0)); });
    }

    /// Writes the score after each member's change in one way, which follows `first` if there is one.
    SF_KERNEL void weigh(int way, Change first, double* score) {
        const bool is_second = first.member != none;
        const double shift = is_second ? at_.change[first.way][first.member] : 0;
        const auto taken = [&](int s) { return is_second ? sum_change(first.way, s)[first.member] : 0; };
        team_.each(members_, [at = at_, goal = order_.goal, score, shift, change = at_.change[way],
                              gain = sum_change(way, return_row), earned = return_ + taken(return_row),
                              before = is_second ? variance_after(first) : variance_, first = first.member,
                              over_cap = penalty_ * cap_scale()](int j) {
            const double variance = greater(
                before + change[j] * (2 * (at.slope[j] + shift * at.covariance[j]) + at.own_variance[j] * change[j]),
                0.0);
            score[j] = goal.value(variance, earned + gain[j]) + over_cap * greater(variance - goal.safe_cap(), 0.0) +
                       ((change[j] == 0) | (j == first) ? infinity : 0);
        });
        constexpr double forbidding = 1e100;
        for (int s = 0; s < at_.shape.sums; ++s) {
            team_.each(members_, [score, room = at_.room[s], before = taken(s), change = sum_change(way, s),
                                  penalty = s < model_.rows ? penalty_ : forbidding](int j) {
                score[j] += penalty * ::fabs(room.nearest(before + change[j]) - (before + change[j]));
            });
        }
        charge(members_ * (work_of::plain_pass + 2.0 * at_.shape.sums) + work_of::elimination);
    }

    [[nodiscard]] SF_KERNEL double variance_after(Change made) const {
        const double change = at_.change[made.way][made.member];
        return variance_ + change * (2 * at_.slope[made.member] + at_.own_variance[made.member] * change);
    }

    SF_KERNEL void load_covariance(int member) {
        covariance_block(
            team_, model_.covariance, 1, members_, [&](int) { return at_.asset[member]; },
            [&](int j) { return at_.asset[j]; }, [&](int, int j, double entry) { at_.covariance[j] = entry; });
        charge(members_ * model_.covariance.entry_work() / 2.0);
    }

    SF_KERNEL void make(Change made) {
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
    SF_KERNEL void keep_best(int way, const double* score, double& best, Change& change) {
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

    SF_KERNEL void descend() {
        team_.each(members_, [&](int j) { find_ways(j); });
        charge(members_ * (2.0 * work_of::straightening + work_of::branching_pass * at_.shape.sums));
        const int most_changes = 4 * members_ + 64;
        for (int changes = 0; changes < most_changes && !team_.halted(0); ++changes) {
            const double score = order_.goal.value(variance_, return_) + penalty_ * excess();
            double best = score - tolerance::same_score * ::fabs(score);
            Change single;
            for (int way = 0; way < StepStorage::ways; ++way) {
                weigh(way, {}, at_.alone[way]);
                keep_best(way, at_.alone[way], best, single);
            }
            if (single.member != none) {
                make(single);
            } else if (!make_best_pair(best)) {
                return;
            }
        }
    }

    Team& team_;
    const ModelView& model_;
    const StepStorage& at_;
    const StepOrder& order_;
    int members_;
    double variance_;
    double return_ = 0;
    double penalty_ = 0;
    double stride_ = 0;
    double work_ = 0;
};

} // namespace sparsefolio::kernels
