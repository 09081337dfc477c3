// The part of a perspective bound that grows with the universe: which assets outside a node's list could still matter.
#pragma once

#include "kernels/case/storage.hpp"
#include "kernels/core/selection.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

/// The least of  D z^2 / 2 + line + curve  over a range, for a D above zero. The curve's rounding is taken off.
SF_INLINE double least_of_parabola(double specific, Line line, Interval range, Curve curve = {}) {
    const double z = range.nearest(curve.size > 0 ? curve.best_move(specific, line.slope) : -line.slope / specific);
    const double added = curve.size > 0 ? greater(curve.at(z) - tolerance::roundoff * curve.terms(z), 0.0) : 0;
    return specific / 2 * squared(z) + line.at(z) + added;
}

/// Multipliers grow without end for want of a portfolio among the members, and are then no start for a longer list.
/// Returns whether they had.
template <class Team> SF_OUTLINED bool forget_runaway(CaseContext<Team>& context, WorkingNode& node) {
    constexpr double runaway = 1e3;
    const MultiplierPlaces places = context.places();
    double* multipliers = node.numbers;
    const bool has_run_away = largest(context.team, places.tilt(), [=](int i) { return ::fabs(multipliers[i]); }) >
                              runaway * (1 - multipliers[places.tilt()]);
    context.team.each(has_run_away ? places.size() : 0, [=](int i) { multipliers[i] = 0; });
    return has_run_away;
}

/// For one node, at its multipliers.
template <class Team> class Screening {
public:
    SF_KERNEL Screening(CaseContext<Team>& context, WorkingNode& node, const Cutoff& cutoff)
        : context_(context), team_(context.team), model_(context.model), node_(node), cutoff_(cutoff),
          places_(context.places()), gains_(context.at.products) {}

    /// Lists the assets that promise most, given the bound over the node's own members. If they are all that could
    /// matter, its universe is closed. Returns whether the node is covered: no asset that is still outside could lower
    /// its bound.
    SF_OUTLINED bool widen(double bound) {
        const int members = node_.head.members;
        write_gains(cutoff_.ignores_states ? 0 : greater(cutoff_.variance - bound, 0.0) / 2);
        const int survivors = team_.count(model_.assets, [gains = gains_](int j) { return gains[j] < HUGE_VALF; });
        const int violators = team_.count(model_.assets, [gains = gains_](int j) { return gains[j] < 0; });
        // Violators lower the bound, which leaves the others more room than they were screened with. So the universe is
        // closed only if there are none.
        if (survivors <= greater(tuning::members::few_survivors, members) &&
            (violators == 0 || cutoff_.ignores_states)) {
            take_in(survivors);
            node_.head.open_universe = cutoff_.ignores_states;
            return true;
        }
        // The first multipliers are poor, and most of their violators will not be held. So the list at most doubles.
        return violators == 0 || take_in(lesser(violators + tuning::members::near_violators,
                                                greater(members, tuning::members::least_taken))) >= violators;
    }

    /// Writes what each asset adds to the bound if it leaves the origin, or infinity for a member and for one that is
    /// sure to add `room`. The product F'w is in single precision, so each asset is judged at the most favourable rate
    /// that its rounding allows.
    SF_OUTLINED void write_gains(double room) {
        multiply();
        const double* multipliers = node_.numbers;
        const auto y = [multipliers, places = places_](int r) { return places.seen_row(multipliers, r); };
        const double* per_count = multipliers + places_.count(0);
        float* gains = gains_;
        const ModelView& model = model_;
        const auto rate_of = [gains, constant = y(budget_row) - y(return_row) * cutoff_.rows.centre,
                              per_return = y(return_row), mean = model.coefficients[return_row]](int j) {
            return gains[j] + constant + per_return * mean[j];
        };
        const auto error_of = rate_errors();

        // With no limit on its move an asset would gain  pull^2 / 2D.  That test rules out nearly all assets, with no
        // branch.
        const double other_counts =
            team_.sum(model.counts - 1, [&](int c) { return ::fabs(per_count[second_count + c]); });
        const double affordable = (cutoff_.ignores_states ? 0 : per_count[moved_count] - other_counts) - room;
        const auto clear_if = [&](auto slope_of) {
            team_.each(affordable >= 0 ? model.assets : 0, [=, specific = model.covariance.specific](int j) {
                const double pull = greater(error_of(j) - slope_of(j), 0.0);
                gains[j] = squared(pull) <= 2 * specific[j] * affordable ? HUGE_VALF : gains[j];
            });
        };
        if (model.is_plain()) {
            clear_if(rate_of);
        } else {
            clear_if([&](int j) { return model.slope_from_origin(j, rate_of(j), y); });
        }
        team_.each(node_.head.members,
                   [gains, members = node_.members](int i) { gains[members[i].asset] = HUGE_VALF; });
        int* left = context_.at.chosen;
        const int count = team_.select(
            model.assets, [=](int j) { return gains[j] < HUGE_VALF; }, [=](int place, int j) { left[place] = j; });
        team_.each(count, [&](int i) {
            const int j = left[i];
            // The least is concave in the rate, and falls with it where no move is negative.
            const double least = lesser(least_with(j, rate_of(j) - error_of(j), y),
                                        model.lower[j] < 0 ? least_with(j, rate_of(j) + error_of(j), y) : infinity);
            // Rounding to single precision keeps a sign, unless the number is tiny.
            gains[j] = least < room ? static_cast<float>(least < 0 ? lesser(least, -tolerance::above_zero) : least)
                                    : HUGE_VALF;
        });
        context_.work += model.assets * (places_.rank / 4.0 + model.rows + work_of::screening);
    }

private:
    /// gains = F'w + g + the priced rows after the return's
    SF_KERNEL void multiply() {
        const SplitView& split = context_.split;
        const int n = model_.assets;
        float* gains = gains_;
        double* w = context_.at.unfolded;
        unfold(team_, split, node_.numbers, w);
        const double* gradient = model_.gradient;
        gradient != nullptr ? team_.each(n, [=](int j) { gains[j] = static_cast<float>(gradient[j]); })
                            : team_.each(n, [=](int j) { gains[j] = 0; });
        const auto weight = [&](int t) {
            return t < split.dense() ? static_cast<float>(w[split.sparse.factors + t]) : 0.0F;
        };
        const auto row = [&](int t) { return split.by_factor[lesser(t, split.dense() - 1)]; };
        for (int t = 0; t < split.dense(); t += 4) {
            team_.each(n, [gains, a = weight(t), b = weight(t + 1), c = weight(t + 2), d = weight(t + 3), p = row(t),
                           q = row(t + 1), r = row(t + 2),
                           s = row(t + 3)](int j) { gains[j] += a * p[j] + b * q[j] + c * r[j] + d * s[j]; });
        }
        for (int e = 0; e < split.sparse.entries; ++e) {
            team_.each(n, [=, factor = split.sparse.factor[e], loading = split.sparse.loading[e]](int j) {
                gains[j] += static_cast<float>(loading[j] * w[factor[j]]);
            });
        }
        for (int r = return_row + 1; r < model_.rows; ++r) {
            const double y = node_.numbers[places_.row(r)];
            team_.each(y != 0 ? n : 0, [=, coefficients = model_.coefficients[r]](int j) {
                gains[j] += static_cast<float>(y * coefficients[j]);
            });
        }
    }

    /// A sum of n terms is off by n roundings of their size, and |F_j'w| <= sigma_j |w|. Four more are for the
    /// conversions.
    [[nodiscard]] SF_KERNEL auto rate_errors() const {
        constexpr double single_roundoff = 1.2e-7; // 2^-23, twice the unit roundoff
        const auto length_of = [&](const double* vector) {
            return ::sqrt(team_.sum(places_.rank, [=](int t) { return squared(vector[t]); }));
        };
        const double factor_size = length_of(node_.numbers) + context_.split.stretch * length_of(context_.at.unfolded);
        const double per_deviation =
            (places_.rank + model_.rows + 4) * single_roundoff * (factor_size + model_.origin.deviation);
        const double per_size = team_.sum(model_.rows, [&](int r) {
            return ::fabs(places_.seen_row(node_.numbers, r)) *
                   (r > return_row ? 2 * model_.rows * single_roundoff
                                   : tolerance::roundoff * (1 + ::fabs(cutoff_.rows.centre)));
        });
        return [=, deviation = model_.covariance.deviation, size = model_.column_size](int j) {
            return per_deviation * deviation[j] + per_size * size[j];
        };
    }

    template <class Multiplier> [[nodiscard]] SF_INLINE double least_with(int asset, double rate, Multiplier y) const {
        const double specific = greater(model_.covariance.specific[asset], tolerance::least_specific);
        if (cutoff_.ignores_states) {
            const double slope = model_.slope_from_origin(asset, rate, y);
            return least_of_parabola(specific, {0, lesser(slope, 0.0)},
                                     {0, greater(model_.upper[asset], -model_.lower[asset])});
        }
        const Curve curve = model_.is_curved() ? model_.curve_of(asset).times(model_.price_of_curves(y)) : Curve{};
        double least = infinity;
        for (const Piece& piece : model_.pieces_of(asset)) {
            if (piece.state == State::origin) { continue; }
            Line line = model_.priced_line(piece, y);
            for (int c = 0; c < model_.counts; ++c) {
                line.offset += node_.numbers[places_.count(c)] * model_.gain(c, asset, State::origin, piece.state);
            }
            least = lesser(least, least_of_parabola(specific, {line.offset, line.slope + rate}, piece.range, curve));
        }
        return least;
    }

    SF_KERNEL int take_in(int wanted) {
        int* chosen = context_.at.chosen;
        const int taken = select_lowest(team_, gains_, model_.assets, HUGE_VALF, wanted, chosen, true);
        team_.each(taken, [=, end = node_.members + node_.head.members, allowed = model_.allowed](int i) {
            end[i] = {chosen[i], allowed[chosen[i]]};
        });
        node_.head.members += taken;
        return taken;
    }

    CaseContext<Team>& context_;
    Team& team_;
    const ModelView& model_;
    WorkingNode& node_;
    const Cutoff& cutoff_;
    MultiplierPlaces places_;
    float* gains_;
};

} // namespace sparsefolio::kernels
