// A search for any portfolio at all, for when counts, states and rows together make that hard.
#pragma once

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
    static constexpr int pool = 256; ///< outside assets that a step looks at

    QpStorage qp;
    Rows<double> columns; ///< the pool's coefficients
    double* weight;       ///< by row
    double* base;         ///< by row: its value once a slot has made its part of a step
    double* entry;        ///< by column: its move
    double* mark;
    double* penalty;
    int* asset;
    float* promise;  ///< by asset
    int* tabu_until; ///< by asset

    SF_INLINE FeasibilityStorage(Workspace& space, const ModelView& model, int room)
        : qp(space, model.rows, room + 1, room + 2), columns(space.bulk.take<double>(model.rows, pool)),
          weight(space.hot.take<double>(model.rows)), base(space.hot.take<double>(model.rows)),
          entry(space.hot.take<double>(pool)), mark(space.hot.take<double>(pool)),
          penalty(space.hot.take<double>(pool)), asset(space.hot.take<int>(pool)),
          promise(space.bulk.take<float>(model.assets)), tabu_until(space.bulk.take<int>(model.assets)) {}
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
          set_(team, model, storage.qp, walk.rows), qp_(set_.qp()) {}

    SF_KERNEL void run() {
        set_.open();
        set_.add(
            walk_.held, [&](int j) { return walk_.portfolio.assets[j]; },
            [&](int j) { return walk_.portfolio.weights[j]; });
        qp_.each([&](int i) { set_.set_range(i, states_of(i)[state_of(i)]); });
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
    static constexpr double excess_penalty = 1e9; // of the counts, which are mended before any row

    /// What a step draws a random number for.
    enum class Draw : std::uint8_t { noise, first_slot, stride, direction, absence, tenure };

    struct Step {
        double penalty = infinity;
        int index = none; ///< the variable that changes its state, if any
        State state = State::origin;
        int column = none;
        State column_state = State::origin;
        double entry = 0;
    };

    [[nodiscard]] SF_KERNEL const AssetStates& states_of(int index) const { return model_.states[kkt_.asset[index]]; }
    [[nodiscard]] SF_KERNEL State state_of(int index) const {
        return states_of(index).state_at(kkt_.value[index], model_.allowed[kkt_.asset[index]]);
    }
    [[nodiscard]] SF_KERNEL Counts ticks_of(int index) const {
        return ticks(state_of(index), model_.landmark[kkt_.asset[index]]);
    }
    [[nodiscard]] SF_KERNEL Counts counts() const {
        return model_.origin_counts +
               Counts{qp_.variables(),
                      static_cast<int>(qp_.sum([&](int i) { return 1.0 * ticks_of(i).off_landmark; }))};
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
        return status == QpStatus::optimal && walk_.counts.excess(counts()) == 0;
    }

    /// The fading keeps old faults from ruling for ever: a row that is always the worst ends at 1 + gain / (1 - kept)
    /// = 16.
    SF_KERNEL void stress_violated_rows() {
        constexpr double kept = 0.98;
        constexpr double gain = 0.3;
        const double worst = largest(team_, kkt_.rows, [&](int r) { return ::fabs(excess(r, kkt_.risk[r])); });
        team_.each(kkt_.rows, [&](int r) {
            storage_.weight[r] = 1 + kept * (storage_.weight[r] - 1) +
                                 gain * ::fabs(excess(r, kkt_.risk[r])) / (worst + tolerance::dust);
        });
        probe_ = worst;
    }

    /// The assets whose entry helps the rows most, with enough noise that others get their turn.
    SF_KERNEL void choose_pool() {
        team_.each(kkt_.rows, [&](int r) { storage_.base[r] = storage_.weight[r] * excess(r, kkt_.risk[r]); });
        team_.combine(
            storage_.promise, model_.assets, kkt_.rows, [&](int r) { return model_.coefficients[r]; },
            [&](int r) { return storage_.base[r]; });
        const KinkPrices kinks = kink_prices(team_, model_, [&](int r) { return storage_.base[r]; });
        const double shift = storage_.base[return_row] * walk_.rows.centre;
        const Key key = draw(Draw::noise);
        const double noise_width = 4 * (probe_ + tolerance::dust); // about as wide as the slopes are
        team_.each(model_.assets, [&](int j) {
            const double slope = kinks.slope_from_origin({model_.lower[j], model_.upper[j]},
                                                         storage_.promise[j] - shift, model_.landmark[j]);
            // An asset with a landmark may mend a count, so its noise only helps it.
            const double noise = noise_width * (uniform(derive(key, j)) - (model_.landmark[j] != 0 ? 1 : 0));
            storage_.promise[j] = storage_.tabu_until[j] < clock_ ? static_cast<float>(slope + noise) : HUGE_VALF;
        });
        qp_.each([&](int i) { storage_.promise[kkt_.asset[i]] = HUGE_VALF; });
        width_ =
            select_lowest(team_, storage_.promise, model_.assets, HUGE_VALF, FeasibilityStorage::pool, storage_.asset);
        team_.each(width_, [&](int j) { storage_.mark[j] = model_.landmark[storage_.asset[j]]; });
        team_.each(kkt_.rows, width_, [&](int r, int j) {
            storage_.columns[r][j] = walk_.rows.coefficient(model_, r, storage_.asset[j]);
        });
        qp_.charge(1.0 * (kkt_.rows + work_of::noisy_ranking) * model_.assets +
                   1.0 * work_of::gather * kkt_.rows * width_);
    }

    SF_KERNEL Step best_step() {
        const Counts now = counts();
        const int size = qp_.variables();
        Step best;
        team_.each(kkt_.rows, [&](int r) { storage_.base[r] = kkt_.risk[r]; });
        if (size < walk_.room) { consider_entrants({}, now, best); }
        const int first = uniform_below(draw(Draw::first_slot), greater(size, 1));
        const int stride = size <= slots_a_step ? 1 : 1 + uniform_below(draw(Draw::stride), size / slots_a_step);
        for (int turn = 0; turn < lesser(size, slots_a_step); ++turn) {
            const int index = kkt_.rows + (first + turn * stride) % size;
            if (storage_.tabu_until[kkt_.asset[index]] < clock_) { consider_slot(index, now - ticks_of(index), best); }
        }
        return best;
    }

    SF_KERNEL void consider_slot(int index, Counts others, Step& best) {
        const int asset = kkt_.asset[index];
        const double mark = model_.landmark[asset];
        const double z = kkt_.value[index];
        for (const State state : StatesIn(model_.allowed[asset])) {
            const Interval range = states_of(index)[state];
            if (range.lower == kkt_.floor[index] && range.upper == kkt_.ceiling[index]) { continue; }
            const double end = range.nearest(z);
            team_.each(kkt_.rows, [&](int r) {
                const double rate = walk_.rows.coefficient(model_, r, asset);
                storage_.base[r] = kkt_.risk[r] + model_.bend(r).at(end, rate, mark) - model_.bend(r).at(z, rate, mark);
            });
            const Counts after = others + ticks(state, mark);
            const Step step{
                excess_penalty * walk_.counts.excess(after) +
                    team_.sum(kkt_.rows,
                              [&](int r) { return storage_.weight[r] * squared(excess(r, storage_.base[r])); }),
                index, state};
            if (step.penalty < best.penalty) { best = step; }
            if (state == State::origin || qp_.variables() < walk_.room) {
                consider_entrants({.index = index, .state = state, .entry = z - end}, after, best);
            }
        }
    }

    /// An entrant takes the move that `step` gives up, as nearly as its state allows. With none it tries a small one.
    SF_KERNEL void consider_entrants(Step step, Counts counts, Step& best) {
        const double amount = step.index != none
                                  ? step.entry
                                  : (model_.kinked() && uniform(draw(Draw::direction)) < 0.5 ? -probe_ : probe_);
        for (const State state : StatesIn(without_origin(model_.used_states))) {
            const double with_landmark = excess_penalty * walk_.counts.excess(counts + ticks(state, 1));
            const double without_landmark = excess_penalty * walk_.counts.excess(counts + ticks(state, 0));
            if (lesser(with_landmark, without_landmark) >= best.penalty) { continue; }
            team_.each(width_, [&](int j) {
                const int asset = storage_.asset[j];
                storage_.entry[j] = model_.states[asset][state].nearest(amount);
                const bool open = has(model_.allowed[asset], state) && storage_.entry[j] != 0;
                storage_.penalty[j] = !open ? infinity : (storage_.mark[j] != 0 ? with_landmark : without_landmark);
            });
            for (int r = 0; r < kkt_.rows; ++r) { add_penalties(r); }
            qp_.charge(2.0 * (kkt_.rows + work_of::plain_pass) * width_);
            const Ranked entrant = team_.least(width_, [&](int j) { return storage_.penalty[j]; });
            if (entrant.value < best.penalty) {
                best = {entrant.value, step.index, step.state, entrant.index, state, storage_.entry[entrant.index]};
            }
        }
    }

    SF_KERNEL void add_penalties(int row) {
        const Interval bounds{kkt_.lower[row] - storage_.base[row], kkt_.upper[row] - storage_.base[row]};
        const KinkPrices bend = model_.bend(row);
        const double weight = storage_.weight[row];
        const double* column = storage_.columns[row];
        const double* entry = storage_.entry;
        const double* mark = storage_.mark;
        double* penalty = storage_.penalty;
        team_.each(width_, [=](int j) {
            const double change = bend.at(entry[j], column[j], mark[j]);
            penalty[j] += weight * squared(change - bounds.nearest(change));
        });
    }

    /// What has just moved rests for some steps. Their number is random, which breaks cycles.
    SF_KERNEL void take(Step step) {
        constexpr int absences = 10;
        constexpr int tenures = 3;
        if (step.index != none) {
            set_.confine(step.index, states_of(step.index)[step.state]);
            const int absence = step.state == State::origin ? 2 + uniform_below(draw(Draw::absence), absences) : 1;
            team_.once([&] { storage_.tabu_until[kkt_.asset[step.index]] = clock_ + absence; });
        }
        if (step.column == none) { return; }
        const int asset = storage_.asset[step.column];
        set_.add(1, [&](int) { return asset; }, [&](int) { return step.entry; });
        set_.confine(qp_.count() - 1, model_.states[asset][step.column_state]);
        team_.once([&] { storage_.tabu_until[asset] = clock_ + uniform_below(draw(Draw::tenure), tenures); });
    }

    Team& team_;
    const ModelView& model_;
    const FeasibilityStorage& storage_;
    const QpStorage& kkt_;
    FeasibilityWalk& walk_;
    WorkingSet<Team> set_;
    ActiveSet<Team>& qp_;
    double probe_ = 0; // the worst excess, which is the size of move that a repair needs
    int width_ = 0;
    int clock_ = 0;
};

} // namespace sparsefolio::kernels
