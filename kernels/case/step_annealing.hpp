// Simulated annealing among portfolios that are on their steps.
//
// A descent is stuck where one asset's step pays only once many others have made up for it. So nothing is a wall here.
// The energy is an augmented Lagrangian of the rows, the counts and the cap: `stiffness` is its penalty parameter, and
// `shift` its scaled multiplier. The factors' risk |w|^2 is partly linearised about an anchor that trails w, as
// |w|^2 - (1 - firmness) |w - anchor|^2.  The penalty parameters and the firmness grow as it cools.
//
// In a pass every member draws a change and weighs it, all at once. Those that come near to passing are weighed again
// in turn, after the changes before them.
#pragma once

#include "kernels/case/order.hpp"
#include "kernels/case/sums.hpp"
#include "kernels/core/random.hpp"
#include "kernels/core/team.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

/// How a run treats the limits. Each of these finds portfolios that the others miss.
enum class Temper : std::uint8_t {
    brisk,
    gentle, ///< hardens late and aims within the bounds, for two rows that nearly oppose each other
    tight,  ///< holds the return stiffly, so that a start keeps the few sales that earn just enough
};
inline constexpr int tempers = 3;

/// A row, a count or the variance. It adds  rate value + stiffness beyond^2 + penalty |beyond|  to the energy.
struct PricedSum {
    double value = 0;
    Interval bounds;
    double rate = 0;      ///< in the goal itself
    double penalty = 0;   ///< of a soft row
    double stiffness = 0; ///< of all others
    double shift = 0;     ///< the multiplier, over twice the stiffness
    double margin = 0;    ///< by which it aims within its bounds

    [[nodiscard]] SF_INLINE double beyond(double at) const {
        return at + shift - clamped(at + shift, bounds.lower + margin, bounds.upper - margin);
    }
    [[nodiscard]] SF_INLINE bool is_missed() const { return penalty == 0 && !bounds.contains(value); }

    /// The energy's slope.
    [[nodiscard]] SF_INLINE double price() const {
        const double out = beyond(value);
        return rate + 2 * stiffness * out + (out != 0 ? ::copysign(penalty, out) : 0);
    }

    /// Of the energy, for this change in the value.
    [[nodiscard]] SF_INLINE double rise(double change) const {
        const double before = ::fabs(beyond(value));
        const double after = ::fabs(beyond(value + change));
        return rate * change + (stiffness * (after + before) + penalty) * (after - before);
    }

    /// The margin follows the recent misses.
    SF_INLINE void aim_within() {
        using namespace tuning::annealing;
        const double miss = is_missed() ? ::fabs(bounds.nearest(value) - value) : 0;
        margin = lesser(margin_kept * margin + margin_step * miss, (bounds.upper - bounds.lower) / 2);
    }

    /// A damped step of the multiplier, which then stays as it is under the higher stiffness.
    SF_INLINE void harden(double growth) {
        if (penalty > 0) { return; }
        shift = (shift + tuning::annealing::price_step * (beyond(value) - shift)) / growth;
        stiffness *= growth;
    }
};

struct AnnealingStorage {
    // By sum, and last for the variance.
    PricedSum* priced;
    double* prices; ///< at the start of a pass, over that of the variance

    // By factor.
    double* anchor;
    double* exposures; ///< anchor + firmness (w - anchor)

    // By member.
    double* move;
    double* common; ///< its loadings times the exposures
    double* target;
    double* allowance; ///< what its change may add to the energy
    int* passing;

    // By member and sum.
    Rows<double> parts;
    Rows<double> changes;

    static SF_INLINE AnnealingStorage in(Scratch& scratch, int members, int sums, int factors) {
        const auto by_member = [&] { return scratch.busy<double>(members); };
        return {.priced = scratch.busy<PricedSum>(sums + 1),
                .prices = scratch.busy<double>(sums + 1),
                .anchor = scratch.busy<double>(factors),
                .exposures = scratch.busy<double>(factors),
                .move = by_member(),
                .common = by_member(),
                .target = by_member(),
                .allowance = by_member(),
                .passing = scratch.busy<int>(members),
                .parts = scratch.bulk.take<double>(members, sums),
                .changes = scratch.bulk.take<double>(members, sums)};
    }
};

template <class Team> class StepAnnealing {
public:
    /// The moves are on their steps, and need meet no limit. Those of zero may leave it.
    SF_KERNEL StepAnnealing(Team& team, const ModelView& model, const CaseView& own, const AnnealingStorage& storage,
                            const Moves& moves)
        : team_(team), model_(model), q_(model.covariance), own_(own), sums_{model, own.rows, own.counts}, at_(storage),
          best_(moves), variance_(storage.priced[sums_.size()]) {}

    /// The first prices are a relaxation's multipliers, which it may change. It leaves the moves at the best portfolio
    /// that met the limits, or if there was none at the last. Returns the work done.
    SF_OUTLINED double run(double* multipliers, MultiplierPlaces places, Key key, Temper temper) {
        const bool is_gentle = temper == Temper::gentle;
        using namespace tuning::annealing;
        const double work = best_.size * (q_.rank + work_of::drawn_change + work_of::branching_pass * sums_.size());
        measure();
        const int moved = greater(team_.count(best_.size, [&](int j) { return at_.move[j] != 0; }), 1);
        set_prices(multipliers, places, moved, temper);
        temperature_ = first_heat * greater(variance_.value, 0.0) / moved;
        int pass = 0;
        for (; pass < passes && !team_.halted(work); ++pass) {
            draw_changes(derive(key, static_cast<Key>(pass)));
            make_changes();
            if (pass == landing && best_merit_ == infinity) { hand_on_prices(multipliers, places); }
            temperature_ *= cooling;
            firm_up();
            team_.each(sums_.size() + 1, [&](int s) {
                if (is_gentle && pass >= first_with_margins && !is_count(s)) { at_.priced[s].aim_within(); }
                at_.priced[s].harden(pass >= landing ? freezing : (is_gentle ? gentle_hardening : hardening));
            });
        }
        if (best_merit_ == infinity) { keep_as_best(); }
        return pass * work;
    }

private:
    [[nodiscard]] SF_INLINE bool is_count(int sum) const { return sum >= model_.rows && sum < sums_.size(); }
    [[nodiscard]] SF_INLINE const double* loadings_of(int j) const { return q_.factors[best_.assets[j]]; }
    [[nodiscard]] SF_INLINE double gradient_of(int j) const {
        return model_.gradient != nullptr ? model_.gradient[best_.assets[j]] : 0;
    }

    /// A change d adds  2 slope d + curvature d^2  to the variance.
    [[nodiscard]] SF_INLINE double slope_of(int j, double common) const {
        return common + q_.specific[best_.assets[j]] * at_.move[j] + gradient_of(j);
    }
    [[nodiscard]] SF_INLINE double curvature_of(int j) const {
        const int asset = best_.assets[j];
        return firmness_ * squared(q_.deviation[asset]) + (1 - firmness_) * q_.specific[asset];
    }
    [[nodiscard]] SF_INLINE double variance_change(int j, double common) const {
        const double change = at_.target[j] - at_.move[j];
        return change * (2 * slope_of(j, common) + curvature_of(j) * change);
    }

    SF_OUTLINED void multiply_loadings() {
        team_.dots(
            1, best_.size, q_.rank, [&](int) { return at_.exposures; }, [&](int j) { return loadings_of(j); },
            [&](int, int j, double dot) { at_.common[j] = dot; });
    }

    SF_OUTLINED void measure() {
        team_.each(best_.size, [&](int j) {
            const double z = at_.move[j] = best_.weights[j];
            const Piece& piece = sums_.piece_at(best_.assets[j], z);
            for (int s = 0; s < sums_.size(); ++s) { at_.parts[j][s] = sums_.part_in(s, best_.assets[j], piece, z); }
        });
        team_.combine(
            at_.anchor, q_.rank, best_.size, [&](int j) { return loadings_of(j); }, [&](int j) { return at_.move[j]; });
        team_.each(padded(q_.rank), [&](int t) { at_.exposures[t] = t < q_.rank ? at_.anchor[t] : 0; });
        multiply_loadings();
        for (int s = 0; s < sums_.size(); ++s) {
            const double value = team_.sum(best_.size, [&](int j) { return at_.parts[j][s]; });
            team_.once([&] { at_.priced[s] = {value, sums_.bounds_of(s)}; });
        }
        const double added =
            team_.sum(best_.size, [&](int j) { return at_.move[j] * (slope_of(j, at_.common[j]) + gradient_of(j)); });
        team_.once([&] { variance_ = {model_.origin.variance + added, {-infinity, own_.goal.safe_cap()}}; });
    }

    /// A move of z costs Q z^2 and changes a sum by a. If all n of them give way, its stiffness is Q z^2 / (n a^2).
    [[nodiscard]] SF_KERNEL double first_stiffness(int sum, double mean_risk) const {
        using namespace tuning::annealing;
        const bool is_variance = sum == sums_.size();
        const double size = team_.sum(best_.size, [&](int j) {
            return is_variance ? squared(2 * slope_of(j, at_.common[j]) * at_.move[j])
                               : squared(at_.parts[j][sum]) + least_part * squared(at_.move[j]);
        });
        return tolerance::above_zero + mean_risk * (is_count(sum) ? count_stiffness / greater(size, 1.0)
                                                                  : stiffness / (size + tolerance::above_zero));
    }

    /// The energy starts as  V - 2 t R  plus the priced rows. Under a cap, some or all of V's price is the cap's.
    SF_OUTLINED void set_prices(const double* multipliers, MultiplierPlaces places, int moved, Temper temper) {
        const Goal& goal = own_.goal;
        const double tilt = own_.has_unknown_tilt() ? -places.seen_row(multipliers, return_row) : goal.tilt;
        team_.once([&] {
            at_.priced[return_row].rate = -2 * tilt;
            variance_.rate = goal.merit == Merit::expected_return ? 0 : (goal.tilt > 0 ? tilt / goal.tilt : 1);
        });
        const double risk =
            team_.sum(best_.size, [&](int j) { return squared(q_.deviation[best_.assets[j]] * at_.move[j]); });
        for (int s = 0; s <= sums_.size(); ++s) {
            const double stiffness = first_stiffness(s, risk / moved) *
                                     (temper == Temper::tight && s == return_row ? tuning::annealing::tightness : 1);
            const double price = s < model_.rows ? 2 * places.seen_row(multipliers, s)
                                                 : (is_count(s) ? 2 * multipliers[places.count(s - model_.rows)] : 1);
            team_.once([&] {
                PricedSum& sum = at_.priced[s];
                sum.penalty = s < model_.rows ? 2 * tilt * model_.soft(s).penalty : 0;
                if (sum.penalty > 0) { return; }
                sum.stiffness = stiffness;
                sum.shift = (price - sum.rate) / (2 * stiffness);
            });
        }
    }

    /// Where two rows nearly oppose each other, one run is too short for their prices to part, so the next goes on
    /// from these. A tilt stays as it is.
    SF_KERNEL void hand_on_prices(double* multipliers, MultiplierPlaces places) {
        team_.each(model_.rows, [&](int r) {
            if (at_.priced[r].penalty > 0 || (r == return_row && own_.has_unknown_tilt())) { return; }
            const double tilt = r == return_row ? multipliers[places.tilt()] : 0;
            multipliers[places.row(r)] = at_.priced[r].price() / 2 - tilt;
        });
    }

    /// Either a stride along its own piece, or a jump to about its best move on any.
    [[nodiscard]] SF_INLINE double draw_target(int j, Key key) const {
        const int asset = best_.assets[j];
        const Pieces pieces = model_.pieces_of(asset);
        const double z = at_.move[j];
        const bool jumps = z == 0 || key % 2 == 0;
        const Piece& piece = jumps ? pieces.begin()[uniform_below(key, pieces.size())] : sums_.piece_at(asset, z);
        if (!has(model_.allowed[asset], piece.state)) { return z; }
        if (piece.range.is_point()) { return piece.range.lower; }
        const double give = 1 / greater(curvature_of(j), tolerance::calm_variance);
        double change = (2 * uniform(derive(key, 0)) - 1) * (piece.step + 2 * ::sqrt(temperature_ * give));
        if (jumps) {
            const auto price = [&](int r) { return at_.prices[r]; };
            double slope = 2 * slope_of(j, at_.common[j]) + model_.priced_line(piece, price).slope;
            for (int r = 0; r < model_.rows; ++r) { slope += price(r) * own_.rows.coefficient(model_, r, asset); }
            change = (change - slope * give) / 2;
        }
        return piece.range.nearest(piece.on_step(z + change));
    }

    SF_OUTLINED void draw_changes(Key key) {
        constexpr double hopeless = 20; // times the temperature, which spares most changes a logarithm
        constexpr double near = 3;      // likewise, as the changes before it may help it by so much
        constexpr double least_price = 1e-3;
        multiply_loadings();
        team_.each(model_.rows,
                   [&](int r) { at_.prices[r] = at_.priced[r].price() / greater(variance_.price(), least_price); });
        team_.each(best_.size, [&](int j) {
            const Key own = derive(key, static_cast<Key>(j));
            const double target = at_.target[j] = draw_target(j, own);
            at_.allowance[j] = -infinity;
            if (target == at_.move[j]) { return; }
            const Piece& piece = sums_.piece_at(best_.assets[j], target);
            double rise = variance_.rise(variance_change(j, at_.common[j]));
            for (int s = 0; s < sums_.size(); ++s) {
                at_.changes[j][s] = sums_.part_in(s, best_.assets[j], piece, target) - at_.parts[j][s];
                rise += at_.priced[s].rise(at_.changes[j][s]);
            }
            if (rise > hopeless * temperature_) { return; }
            const double allowance = temperature_ * exponential(derive(own, 1)); // Metropolis's rule
            if (rise < allowance + near * temperature_) { at_.allowance[j] = allowance; }
        });
    }

    SF_OUTLINED void make_changes() {
        const int passing = team_.select(
            best_.size, [&](int j) { return at_.allowance[j] > -infinity; },
            [&](int place, int j) { at_.passing[place] = j; });
        for (int i = 0; i < passing; ++i) {
            if (!makes_change(at_.passing[i]) || firmness_ < 1) { continue; }
            const double merit = this->merit();
            if (merit < best_merit_ &&
                team_.count(sums_.size() + 1, [&](int s) { return at_.priced[s].is_missed(); }) == 0) {
                best_merit_ = merit;
                keep_as_best();
            }
        }
    }

    SF_KERNEL bool makes_change(int j) {
        const double* loadings = loadings_of(j);
        double* exposures = at_.exposures;
        const double move = at_.target[j] - at_.move[j];
        const double risk = variance_change(j, team_.sum(q_.rank, [=](int t) { return loadings[t] * exposures[t]; }));
        const auto change_of = [&](int s) { return s < sums_.size() ? at_.changes[j][s] : risk; };
        if (team_.sum(sums_.size() + 1, [&](int s) { return at_.priced[s].rise(change_of(s)); }) > at_.allowance[j]) {
            return false;
        }
        team_.each(q_.rank, [=, felt = firmness_ * move](int t) { exposures[t] += felt * loadings[t]; });
        team_.each(sums_.size() + 1, [&](int s) {
            at_.priced[s].value += change_of(s);
            if (s < sums_.size()) {
                at_.parts[j][s] += change_of(s);
            } else {
                at_.move[j] = at_.target[j];
            }
        });
        return true;
    }

    /// Draws the anchor toward w, the more slowly the softer the factors are, since w then answers the more strongly.
    SF_OUTLINED void firm_up() {
        if (firmness_ == 1) { return; }
        const double next = lesser(firmness_ * tuning::annealing::firming, 1.0);
        const double left = 1 - tuning::annealing::anchor_step * next;
        const auto away = [&](int t) { return (at_.exposures[t] - at_.anchor[t]) / firmness_; };
        const double distance = team_.sum(q_.rank, [&](int t) { return squared(away(t)); });
        team_.each(q_.rank, [&](int t) {
            const double own = away(t);
            at_.anchor[t] += (1 - left) * own;
            at_.exposures[t] = at_.anchor[t] + next * left * own;
        });
        team_.once([&] { variance_.value += distance * ((1 - firmness_) - (1 - next) * squared(left)); });
        firmness_ = next;
    }

    SF_KERNEL void keep_as_best() {
        team_.each(best_.size, [to = best_.weights, from = at_.move](int j) { to[j] = from[j]; });
    }

    [[nodiscard]] SF_KERNEL double merit() const {
        const auto cost_of = [&](int r) { return model_.soft(r).cost_at(at_.priced[r].value); };
        const double penalties = model_.soft_rows != nullptr ? team_.sum(model_.rows, cost_of) : 0;
        return own_.goal.value(variance_.value, at_.priced[return_row].value + own_.goal.return_offset - penalties);
    }

    Team& team_;
    const ModelView& model_;
    const CovarianceView& q_;
    const CaseView& own_;
    Sums sums_;
    const AnnealingStorage& at_;
    const Moves& best_;
    PricedSum& variance_; // with the factors as soft as they are
    double best_merit_ = infinity;
    double temperature_ = 0;
    double firmness_ = tuning::annealing::first_firmness;
};

} // namespace sparsefolio::kernels
