// The perspective bound at some multipliers: unsmoothed, with the members on their steps, and less an allowance for
// rounding.
#pragma once

#include "kernels/core/tolerance.hpp"
#include "kernels/dual/response.hpp"

namespace sparsefolio::kernels {

/// For the storage's multipliers and the response to them.
template <class Team> class DualCertificate {
public:
    SF_KERNEL DualCertificate(Team& team, const DualStorage& storage)
        : team_(team), storage_(storage), terms_(storage.terms), shape_(terms_.shape), own_(storage.response) {}

    /// Twice  (V(0) - |w|^2) / 2 - the priced bounds + the members' least costs,  less the rounding of that sum.
    SF_OUTLINED double bound(bool multipliers_moved) {
        if (multipliers_moved) { fold(); }
        const double exposure =
            ::sqrt(team_.sum(shape_.rank(), [w = storage_.folded](int i) { return squared(w[i]); }));
        find_rates();
        bound_rate_errors(exposure);
        for (int piece = 0; piece < shape_.pieces; ++piece) { find_certain_costs(piece); }

        const double* least = storage_.certain_least;
        const auto price = [&](int i) { return priced(storage_.multipliers[shape_.rank() + i], terms_.bounds[i]); };
        const double total = (shape_.origin_variance - squared(exposure)) / 2 - team_.sum(shape_.limited(), price) +
                             team_.sum(shape_.members, [=](int j) { return least[j]; });
        const double terms = squared(exposure + shape_.origin_deviation) +
                             team_.sum(shape_.limited(), [&](int i) { return ::fabs(price(i)); });
        // Each term that is added to a sum may cost one more rounding of it.
        const double added = team_.sum(shape_.members, [=](int j) { return least[j] != 0 ? 1.0 : 0; });
        const double costs = team_.sum(shape_.members, [=](int j) { return ::fabs(least[j]); });
        const double bound =
            2 * (total - tolerance::roundoff * (terms + costs) - tolerance::unit_roundoff * added * costs);
        return bound > -infinity ? bound : -infinity; // also for NaN
    }

    /// After the bound.
    SF_OUTLINED void write_choices(const ModelView& model, ChoiceTable table) {
        team_.each(shape_.members, [&](int j) {
            const int asset = terms_.asset[j];
            table.count[asset] =
                static_cast<std::uint8_t>(write_choices_of(j, table.choices + model.first_piece[asset]));
        });
    }

    /// After the bound, for members with one state: the most that  |sqrt(D) (p - p*)|  can be, where p are their moves
    /// and p* their exact best ones. The moves answered to the ascent's rates, and to any variance that it added.
    [[nodiscard]] SF_KERNEL double move_error() const {
        return ::sqrt(team_.sum(shape_.members, [&](int j) {
            const double specific = greater(terms_.specific[j], tolerance::least_specific);
            const double answered = storage_.first_rate[j] + (own_.smoothed_specific[j] - specific) * own_.mean_move[j];
            const double error = storage_.rate_error[j] + ::fabs(own_.rate[j] + terms_.gradient[j] - answered);
            constexpr double widest_move = 1e3;
            return lesser(squared(error) / specific, specific * squared(widest_move));
        }));
    }

private:
    SF_KERNEL void fold() {
        const int rank = shape_.rank();
        const double* y = storage_.multipliers;
        if (shape_.sparse == 0) {
            team_.each(rank, [=, w = storage_.folded](int i) { w[i] = y[i]; });
        } else {
            team_.combine(
                storage_.folded, rank, rank, [&](int i) { return shape_.to_folded[i]; }, [&](int i) { return y[i]; });
        }
    }

    /// The sparse form of the loadings differs from the covariance by more rounding than is allowed for. So if there
    /// is one, the factors' part of a rate is F'w.
    SF_KERNEL void find_rates() {
        const int first_seen = shape_.sparse > 0 ? shape_.rank() : 0;
        write_as_seen(team_, shape_, storage_.seen,
                      [=, y = storage_.multipliers](int i) { return i < first_seen ? 0 : y[i]; });
        multiply_columns(team_, terms_, storage_.seen, own_.rate);
        if (shape_.sparse == 0) { return; }
        team_.dots(
            1, shape_.members, shape_.rank(), [&](int) { return storage_.folded; },
            [&](int j) { return shape_.factors[terms_.asset[j]]; },
            [&](int, int j, double dot) { own_.rate[j] += dot; });
    }

    /// A rate's terms are at most  sigma_j (|w| + sigma(0)) + (its largest coefficient) |y|_1.
    SF_KERNEL void bound_rate_errors(double exposure) {
        const double* y = storage_.multipliers + shape_.rank();
        const double factor_size = exposure + shape_.origin_deviation;
        const double row_size = team_.sum(shape_.rows + 1, [=](int r) { return ::fabs(y[r]); });
        team_.each(shape_.members,
                   [=, error = storage_.rate_error, deviation = terms_.deviation, size = terms_.column_size,
                    least = storage_.certain_least, origin_cost = terms_.origin_cost](int j) {
                       least[j] = origin_cost[j];
                       error[j] = tolerance::roundoff * (deviation[j] * factor_size + size[j] * row_size);
                   });
    }

    SF_KERNEL void find_certain_costs(int piece) {
        price_piece(team_, storage_, piece);
        if (shape_.is_curved) {
            find_curved_costs(piece);
            return;
        }
        team_.each(terms_.having[piece], [own = own_, specific = terms_.specific, gradient = terms_.gradient,
                                          error = storage_.rate_error, lower = terms_.lower[piece],
                                          upper = terms_.upper[piece], step = terms_.step[piece],
                                          certain = storage_.certain[piece], least = storage_.certain_least](int j) {
            const double curvature = greater(specific[j], tolerance::least_specific);
            const Line line{own.priced_offset[j], own.rate[j] + gradient[j] + own.priced_slope[j]};
            const double z = Piece{.step = step[j]}.on_step(clamped(-line.slope / curvature, lower[j], upper[j]));
            // An error in the rate moves the minimiser by at most that error over D, and one step.
            const double reach = lesser(greater(-lower[j], upper[j]), ::fabs(z) + step[j] + error[j] / curvature);
            certain[j] = specific[j] / 2 * squared(z) + line.at(z) - error[j] * reach -
                         tolerance::roundoff * ::fabs(line.offset);
            least[j] = lesser(least[j], certain[j]);
        });
    }

    /// A curve is not even about its least, so the steps on both sides are tried.
    SF_OUTLINED void find_curved_costs(int piece) {
        const auto curve_of = terms_.curves(storage_.price_of_curves());
        team_.each(terms_.having[piece], [&](int j) {
            const Curve curve = curve_of(j);
            const double specific = greater(terms_.specific[j], tolerance::least_specific);
            const Line line{own_.priced_offset[j], own_.rate[j] + terms_.gradient[j] + own_.priced_slope[j]};
            const Interval range{terms_.lower[piece][j], terms_.upper[piece][j]};
            const double step = terms_.step[piece][j];
            const double error = storage_.rate_error[j];
            const auto cost_near = [&](double best) {
                const double z = range.nearest(Piece{.step = step}.on_step(range.nearest(best)));
                return terms_.specific[j] / 2 * squared(z) + line.at(z) + curve.at(z) -
                       tolerance::roundoff * curve.terms(z);
            };
            const double best = range.nearest(curve.best_move(specific, line.slope));
            const double reach = step + greater(::fabs(range.nearest(curve.best_move(specific, line.slope - error))),
                                                ::fabs(range.nearest(curve.best_move(specific, line.slope + error))));
            const double least = step > 0
                                     ? lesser(cost_near(best), lesser(cost_near(best - step), cost_near(best + step)))
                                     : cost_near(best);
            const double certain = storage_.certain[piece][j] =
                least - error * reach - tolerance::roundoff * ::fabs(line.offset);
            storage_.certain_least[j] = lesser(storage_.certain_least[j], certain);
        });
    }

    /// The pieces of one state make one choice. Returns how many there are.
    SF_INLINE int write_choices_of(int j, Choice* choices) const {
        const double least = storage_.certain_least[j];
        int written = 0;
        if (terms_.origin_cost[j] == 0) { choices[written++] = {.cost = -2 * least, .share = own_.origin_share[j]}; }
        for (int p = 0; p < shape_.pieces && j < terms_.having[p]; ++p) {
            const int slot = terms_.first_slot[p] + j;
            if (terms_.continues.data[slot] == 0) {
                choices[written++] = {terms_.state[slot], own_.move.data[slot], infinity};
            }
            Choice& choice = choices[written - 1];
            if (own_.cost.data[slot] < infinity) { choice.move = own_.move.data[slot]; }
            choice.share += own_.share.data[slot];
            choice.cost = lesser(choice.cost, 2 * (storage_.certain.data[slot] - least));
        }
        return written;
    }

    Team& team_;
    const DualStorage& storage_;
    const DualTerms& terms_;
    const DualShape& shape_;
    const ResponseStorage& own_;
};

} // namespace sparsefolio::kernels
