// A search for any portfolio at all, for when counts, states and rows together make that hard.
#pragma once

#include "kernels/chain/pool.hpp"
#include "kernels/core/random.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/qp/multiplier_method.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// One walk, as the host hands it to a kernel and gets it back.
struct FeasibilityWalk {
    CaseRows rows;
    CountLimits counts;
    Key key = 0;
    double work_limit = 0;
    int room = 0;       ///< for assets off their origins
    Holdings portfolio; ///< the start, in which every asset is in a state; on return, where the walk ended
    int held = 0;

    bool found = false;
    double work = 0;
};

struct FeasibilityStorage {
    static constexpr int pool_assets = 256; ///< outside assets that a step looks at

    QpStorage qp;
    PoolStorage pool;
    Rows<double> slopes; ///< of each row on each column's piece
    Rows<double> offsets;
    double* weight; ///< by row
    double* base;   ///< by row: its value once a slot has made its part of a step
    double* entry;  ///< by column: its move
    double* penalty;
    int* chosen;
    int* counts;
    float* promise;  ///< by asset
    int* tabu_until; ///< by asset

    SF_INLINE FeasibilityStorage(Workspace& space, const ModelView& model, int room)
        : qp(space, model, room + 1, room + 2), pool(space, model, pool_assets),
          slopes(space.bulk.take<double>(model.rows, pool.capacity)),
          offsets(space.bulk.take<double>(model.rows, pool.capacity)), weight(space.hot.take<double>(model.rows)),
          base(space.hot.take<double>(model.rows)), entry(space.hot.take<double>(pool.capacity)),
          penalty(space.hot.take<double>(pool.capacity)), chosen(space.hot.take<int>(pool_assets)),
          counts(space.hot.take<int>(model.counts)), promise(space.bulk.take<float>(model.assets)),
          tabu_until(space.bulk.take<int>(model.assets)) {}
};

/// A tabu search on the rows' squared excess. It knows nothing of risk, and never needs a feasible point to go on.
///
/// Each step settles the weights by least squares, and then hands one asset's move to an outside asset. Rows that
/// stay violated gain weight in that choice, which lifts the walk out of any local minimum.
template <class Team> class FeasibilitySearch {
public:
    SF_KERNEL FeasibilitySearch(Team& team, const ModelView& model, const FeasibilityStorage& storage,
                                FeasibilityWalk& walk)
        : team_(team), model_(model), storage_(storage), kkt_(storage.qp), walk_(walk),
          set_(team, model, storage.qp, walk.rows), qp_(set_.qp()), pool_(team, model, storage.pool),
          tally_(model, walk.counts, storage.counts) {}

    SF_KERNEL void run() {
        set_.open();
        set_.add(
            walk_.held, [&](int j) { return walk_.portfolio.assets[j]; },
            [&](int j) { return walk_.portfolio.weights[j]; });
        qp_.each([&](int i) { set_.set_domain(i, {only(state_of(i))}); });
        team_.each(model_.assets, [&](int j) { storage_.tabu_until[j] = 0; });
        team_.each(kkt_.rows, [&](int r) { storage_.weight[r] = 1; });
        while (!(walk_.found = settle_weights()) && qp_.work() < walk_.work_limit && !team_.halted(0)) {
            ++clock_;
            stress_violated_rows();
            choose_pool();
            take(best_step());
        }
        walk_.held = set_.store(walk_.portfolio);
        walk_.work = qp_.work();
    }

private:
    static constexpr int slots_a_step = 32;       // of a larger portfolio a step looks at a sample
    static constexpr double excess_penalty = 1e9; // of the counts, which are repaired before any row

    /// What a step draws a random number for.
    enum class Draw : std::uint8_t { noise, first_slot, stride, direction, absence, tenure };

    struct Step {
        double penalty = infinity;
        int index = none; ///< the variable that changes its state, if any
        State state = State::origin;
        int column = none;
        double entry = 0;
    };

    [[nodiscard]] SF_KERNEL State state_of(int index) const {
        return set_.pieces_of(index).state_at(kkt_.value[index], model_.allowed[kkt_.asset[index]]);
    }

    /// A row on one of an asset's pieces.
    [[nodiscard]] SF_KERNEL Line row_on(int row, int asset, const Piece& piece) const {
        const Line bend = model_.priced_line(piece, [&](int r) { return r == row ? 1.0 : 0.0; });
        return {bend.offset, bend.slope + walk_.rows.coefficient(model_, row, asset)};
    }
    [[nodiscard]] SF_KERNEL Key draw(Draw purpose) const {
        return derive(derive(walk_.key, clock_), static_cast<int>(purpose));
    }
    [[nodiscard]] SF_KERNEL double excess(int row, double value) const {
        return value - clamped(value, kkt_.lower[row], kkt_.upper[row]);
    }

    /// Returns whether all limits are met.
    SF_KERNEL bool settle_weights() {
        const QpStatus status = set_.solve(0, [&](double) { return MultiplierMethod<Team>(qp_).approach_rows(); });
        for (int i = qp_.count() - 1; i >= kkt_.rows; --i) {
            if (set_.at_origin(i)) { set_.remove(i); }
        }
        tally_.recount(
            team_, qp_.variables(), [&](int j) { return kkt_.asset[kkt_.rows + j]; },
            [&](int j) { return state_of(kkt_.rows + j); });
        return status == QpStatus::optimal && tally_.excess() == 0;
    }

    /// The weights decay, so old violations lose their effect. That of a row that is always the worst converges to
    /// 1 + gain / (1 - kept) = 16.
    SF_KERNEL void stress_violated_rows() {
        constexpr double kept = 0.98;
        constexpr double gain = 0.3;
        const double worst = largest(team_, kkt_.rows, [&](int r) { return ::fabs(excess(r, kkt_.product[r])); });
        team_.each(kkt_.rows, [&](int r) {
            storage_.weight[r] = 1 + kept * (storage_.weight[r] - 1) +
                                 gain * ::fabs(excess(r, kkt_.product[r])) / (worst + tolerance::dust);
        });
        probe_ = worst;
    }

    /// The assets whose entry helps the rows most, with enough noise that others get their turn.
    SF_KERNEL void choose_pool() {
        team_.each(kkt_.rows, [&](int r) { storage_.base[r] = storage_.weight[r] * excess(r, kkt_.product[r]); });
        team_.combine(
            storage_.promise, model_.assets, kkt_.rows, [&](int r) { return model_.coefficients[r]; },
            [&](int r) { return storage_.base[r]; });
        const double shift = storage_.base[return_row] * walk_.rows.centre;
        const Key key = draw(Draw::noise);
        const double noise_width = 4 * (probe_ + tolerance::dust); // about as wide as the slopes are
        team_.each(model_.assets, [&](int j) {
            const double slope =
                model_.slope_from_origin(j, storage_.promise[j] - shift, [&](int r) { return storage_.base[r]; });
            // Moving a favoured asset may repair a count, so its noise can only lower its score.
            const double noise = noise_width * (uniform(derive(key, j)) - (model_.favoured[j] != 0 ? 1 : 0));
            storage_.promise[j] = storage_.tabu_until[j] < clock_ ? static_cast<float>(slope + noise) : HUGE_VALF;
        });
        for (int c = second_count; c < model_.counts; ++c) {
            const auto bonus = static_cast<float>(2 * noise_width);
            team_.each(tally_.lacks(c) ? model_.assets : 0,
                       [&](int j) { storage_.promise[j] -= can_raise(model_, c, j) ? bonus : 0; });
        }
        qp_.each([&](int i) { storage_.promise[kkt_.asset[i]] = HUGE_VALF; });
        const int chosen = select_lowest(team_, storage_.promise, model_.assets, HUGE_VALF,
                                         FeasibilityStorage::pool_assets, storage_.chosen);
        pool_.build(chosen, [&](int j) { return storage_.chosen[j]; });
        team_.each(kkt_.rows, pool_.width(), [&](int r, int j) {
            const Line line = row_on(r, pool_.asset(j), pool_.piece(j));
            storage_.slopes[r][j] = line.slope;
            storage_.offsets[r][j] = line.offset;
        });
        qp_.charge(1.0 * (kkt_.rows + work_of::noisy_ranking) * model_.assets +
                   1.0 * work_of::gather * kkt_.rows * pool_.width());
    }

    SF_KERNEL Step best_step() {
        const int size = qp_.variables();
        Step best;
        team_.each(kkt_.rows, [&](int r) { storage_.base[r] = kkt_.product[r]; });
        if (size < walk_.room) { consider_entrants({}, {}, best); }
        const int first = uniform_below(draw(Draw::first_slot), greater(size, 1));
        const int stride = size <= slots_a_step ? 1 : 1 + uniform_below(draw(Draw::stride), size / slots_a_step);
        for (int turn = 0; turn < lesser(size, slots_a_step); ++turn) {
            const int index = kkt_.rows + (first + turn * stride) % size;
            if (storage_.tabu_until[kkt_.asset[index]] < clock_) { consider_slot(index, best); }
        }
        return best;
    }

    SF_KERNEL void consider_slot(int index, Step& best) {
        const int asset = kkt_.asset[index];
        const double z = kkt_.value[index];
        const Piece& own = *set_.pieces_of(index).piece_at(z, kkt_.states[index]);
        const StateSet others = without(model_.allowed[asset], kkt_.states[index]);
        for (const Piece& piece : set_.pieces_of(index)) {
            if (!has(others, piece.state)) { continue; }
            const double end = piece.range.nearest(z);
            team_.each(kkt_.rows, [&](int r) {
                storage_.base[r] = kkt_.product[r] + row_on(r, asset, piece).at(end) - row_on(r, asset, own).at(z);
            });
            const StateChange change{asset, state_of(index), piece.state};
            const Step step{
                excess_penalty * tally_.excess(change) +
                    team_.sum(kkt_.rows,
                              [&](int r) { return storage_.weight[r] * squared(excess(r, storage_.base[r])); }),
                index, piece.state};
            if (step.penalty < best.penalty) { best = step; }
            if (piece.state == State::origin || qp_.variables() < walk_.room) {
                consider_entrants({.index = index, .state = piece.state, .entry = z - end}, change, best);
            }
        }
    }

    /// An entrant takes the move that `step` gives up, as nearly as its piece allows. With none it tries a small one.
    SF_KERNEL void consider_entrants(Step step, StateChange change, Step& best) {
        const double amount =
            step.index != none ? step.entry
                               : (model_.has_negative_moves && uniform(draw(Draw::direction)) < 0.5 ? -probe_ : probe_);
        const auto counts = pool_.excess_after(tally_, change);
        if (excess_penalty * (counts.common + counts.least_own) >= best.penalty) { return; }
        team_.each(pool_.width(), [&](int j) {
            storage_.entry[j] = pool_.piece(j).range.nearest(amount);
            storage_.penalty[j] = storage_.entry[j] == 0
                                      ? infinity
                                      : excess_penalty * (counts.common + (counts.own != nullptr ? counts.own[j] : 0));
        });
        for (int r = 0; r < kkt_.rows; ++r) { add_penalties(r); }
        qp_.charge(2.0 * (kkt_.rows + work_of::plain_pass) * pool_.width());
        const Ranked entrant = team_.least(pool_.width(), [&](int j) { return storage_.penalty[j]; });
        if (entrant.value < best.penalty) {
            best = {entrant.value, step.index, step.state, entrant.index, storage_.entry[entrant.index]};
        }
    }

    SF_KERNEL void add_penalties(int row) {
        const Interval bounds{kkt_.lower[row] - storage_.base[row], kkt_.upper[row] - storage_.base[row]};
        const double weight = storage_.weight[row];
        const double* slope = storage_.slopes[row];
        const double* offset = storage_.offsets[row];
        const double* entry = storage_.entry;
        double* penalty = storage_.penalty;
        team_.each(pool_.width(), [=](int j) {
            const double change = offset[j] + slope[j] * entry[j];
            penalty[j] += weight * squared(change - bounds.nearest(change));
        });
    }

    /// An asset that has just moved is tabu for some steps. Their number is random, which breaks cycles.
    SF_KERNEL void take(Step step) {
        constexpr int absences = 10;
        constexpr int tenures = 3;
        if (step.index != none) {
            set_.confine(step.index, step.state);
            const int absence = step.state == State::origin ? 2 + uniform_below(draw(Draw::absence), absences) : 1;
            team_.once([&] { storage_.tabu_until[kkt_.asset[step.index]] = clock_ + absence; });
        }
        if (step.column == none) { return; }
        const int asset = pool_.asset(step.column);
        set_.add(1, [&](int) { return asset; }, [&](int) { return step.entry; });
        set_.confine(qp_.count() - 1, pool_.piece(step.column).state);
        team_.once([&] { storage_.tabu_until[asset] = clock_ + uniform_below(draw(Draw::tenure), tenures); });
    }

    Team& team_;
    const ModelView& model_;
    const FeasibilityStorage& storage_;
    const QpStorage& kkt_;
    FeasibilityWalk& walk_;
    WorkingSet<Team> set_;
    ActiveSet<Team>& qp_;
    Pool<Team> pool_;
    Tally tally_;
    double probe_ = 0; // the worst excess, which is the size of move that a repair needs
    int clock_ = 0;
};

} // namespace sparsefolio::kernels
