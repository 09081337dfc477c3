// The members' part in a perspective bound: unsmoothed, on their steps, and less an allowance for rounding.
#pragma once

#include "kernels/core/tolerance.hpp"
#include "kernels/dual/response.hpp"

namespace sparsefolio::kernels {

/// For the storage's multipliers and the response to them, it writes each member's least cost and its choices.
template <class Team> class DualCertificate {
public:
    SF_KERNEL DualCertificate(Team& team, const DualStorage& storage)
        : team_(team), storage_(storage), terms_(storage.terms), shape_(terms_.shape), own_(storage.response) {}

    /// Returns its work.
    SF_OUTLINED double write(bool multipliers_moved) {
        if (multipliers_moved) { fold(); }
        find_rates();
        bound_rate_errors();
        for (int piece = 0; piece < shape_.pieces; ++piece) { find_certain_costs(piece); }
        team_.each(shape_.members, [&](int j) { write_choices(j); });
        return shape_.members * (work_of::member + 1.0 * shape_.rank());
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
    SF_KERNEL void bound_rate_errors() {
        const double* y = storage_.multipliers + shape_.rank();
        const double factor_size =
            ::sqrt(team_.sum(shape_.rank(), [w = storage_.folded](int i) { return squared(w[i]); })) +
            shape_.origin_deviation;
        const double row_size = team_.sum(shape_.rows + 1, [=](int r) { return ::fabs(y[r]); });
        team_.each(shape_.members,
                   [=, error = storage_.rate_error, deviation = terms_.deviation, size = terms_.column_size](int j) {
                       error[j] = tolerance::roundoff * (deviation[j] * factor_size + size[j] * row_size);
                   });
    }

    SF_KERNEL void find_certain_costs(int piece) {
        price_piece(team_, storage_, piece);
        team_.each(terms_.having[piece], [own = own_, specific = terms_.specific, gradient = terms_.gradient,
                                          error = storage_.rate_error, lower = terms_.lower[piece],
                                          upper = terms_.upper[piece], step = terms_.step[piece],
                                          certain = storage_.certain[piece]](int j) {
            const double curvature = greater(specific[j], tolerance::least_specific);
            const Line line{own.priced_offset[j], own.rate[j] + gradient[j] + own.priced_slope[j]};
            const double z = Piece{.step = step[j]}.on_step(clamped(-line.slope / curvature, lower[j], upper[j]));
            // An error in the rate moves the minimiser by at most that error over D, and one step.
            const double reach = lesser(greater(-lower[j], upper[j]), ::fabs(z) + step[j] + error[j] / curvature);
            certain[j] = specific[j] / 2 * squared(z) + line.at(z) - error[j] * reach -
                         tolerance::roundoff * ::fabs(line.offset);
        });
    }

    /// The pieces of one state make one choice.
    SF_INLINE void write_choices(int j) const {
        Choice* choices = storage_.choices + terms_.first_choice[j];
        int written = 0;
        double least = terms_.origin_cost[j];
        if (least == 0) { choices[written++] = {.share = own_.origin_share[j]}; }
        for (int p = 0; p < shape_.pieces && j < terms_.having[p]; ++p) {
            if (terms_.continues[p][j] == 0) {
                choices[written] = {.state = choices[written].state, .move = own_.move[p][j], .cost = infinity};
                ++written;
            }
            Choice& choice = choices[written - 1];
            if (own_.cost[p][j] < infinity) { choice.move = own_.move[p][j]; }
            choice.share += own_.share[p][j];
            choice.cost = lesser(choice.cost, storage_.certain[p][j]);
            least = lesser(least, choice.cost);
        }
        assert(terms_.first_choice[j] + written <= shape_.choices);
        for (int i = 0; i < written; ++i) { choices[i].cost = 2 * (choices[i].cost - least); }
        storage_.certain_least[j] = least;
    }

    Team& team_;
    const DualStorage& storage_;
    const DualTerms& terms_;
    const DualShape& shape_;
    const ResponseStorage& own_;
};

} // namespace sparsefolio::kernels
