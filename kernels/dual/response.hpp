// Each member's least over its states, made smooth as  -smoothing log sum exp(-cost / smoothing).
#pragma once

#include "kernels/dual/storage.hpp"

namespace sparsefolio::kernels {

/// exp(-x) for x from zero, to six digits, and zero where it would not count. The library's does not vectorise.
SF_INLINE double decay(double x) {
    constexpr double negligible = 24;
    const double y = lesser(x, negligible) * (-1.0 / 64);
    const double square = y * y;
    double power = (1 + y) + square * ((1.0 / 2 + y * (1.0 / 6)) + square * ((1.0 / 24 + y * (1.0 / 120)) +
                                                                             square * (1.0 / 720 + y * (1.0 / 5040))));
    for (int halving = 0; halving < 6; ++halving) { power *= power; }
    return x < negligible ? power : 0;
}

/// log(x) for x from one to a few, likewise: 4 atanh((sqrt x - 1) / (sqrt x + 1)).
SF_INLINE double small_log(double x) {
    const double root = ::sqrt(x);
    const double u = (root - 1) / (root + 1);
    const double v = u * u;
    return u * (4 + v * (4.0 / 3 + v * (4.0 / 5 + v * (4.0 / 7 + v * (4.0 / 9 + v * (4.0 / 11))))));
}

/// `multiplier(i)` gives them all.
template <class Team, class F>
SF_KERNEL void write_as_seen(Team& team, const DualShape& shape, double* seen, F multiplier) {
    const int rank = shape.rank();
    team.each(rank, [&](int i) { seen[i] = multiplier(i); });
    team.each(shape.limited(),
              [&](int i) { seen[rank + i] = as_seen(shape, i, [&](int k) { return multiplier(rank + k); }); });
}

/// rates[j] = member j's column times `vector`, which is by multiplier.
template <class Team>
SF_KERNEL void multiply_columns(Team& team, const DualTerms& terms, const double* vector, double* rates) {
    const DualShape& shape = terms.shape;
    team.dots(
        1, shape.members, shape.dense + shape.rows, [&](int) { return vector + shape.sparse; },
        [&](int j) { return terms.columns[j]; }, [&](int, int j, double dot) { rates[j] = dot; });
    for (int e = 0; e < shape.entries; ++e) {
        team.each(shape.members, [=, factor = terms.sparse_factor[e], loading = terms.sparse_loading[e]](int j) {
            rates[j] += loading[j] * vector[factor[j]];
        });
    }
}

/// The sum of the features' lines on one piece of each member, each times its multiplier.
template <class Team> SF_KERNEL void price_piece(Team& team, const DualStorage& storage, int piece) {
    const DualTerms& terms = storage.terms;
    const DualShape& shape = terms.shape;
    const auto multiplier = [&](int k) { return storage.seen[shape.rank() + terms.place[k]]; };
    team.combine(
        storage.response.priced_offset, terms.having[piece], shape.features,
        [&](int k) { return terms.offset(piece, k); }, multiplier);
    if (shape.bends == 0) { return; }
    team.combine(
        storage.response.priced_slope, terms.having[piece], shape.bends, [&](int k) { return terms.slope(piece, k); },
        multiplier);
}

/// Steps are left out.
template <class Team> class Response {
public:
    SF_KERNEL Response(Team& team, const DualStorage& storage)
        : team_(team), storage_(storage), terms_(storage.terms), shape_(terms_.shape), own_(storage.response) {}

    /// A little is also added to a member's variance, so that one without any has a slope too.
    SF_KERNEL void set_smoothing(double smoothing) {
        smoothing_ = smoothing;
        team_.each(shape_.members, [smoothing, specific = terms_.specific, own = own_](int j) {
            own.smoothed_specific[j] = greater(specific[j], smoothing);
            own.give[j] = 1 / own.smoothed_specific[j];
        });
    }

    /// A member whose variance is slight is given `variance` in its place.
    template <class IsSlight> SF_KERNEL void stiffen(IsSlight is_slight, double variance) {
        team_.each(shape_.members, [=, specific = terms_.specific, own = own_](int j) {
            own.smoothed_specific[j] = is_slight(j) ? variance : specific[j];
            own.give[j] = 1 / own.smoothed_specific[j];
        });
    }

    /// To the rates and the multipliers that are seen. Returns the sum of the smoothed leasts.
    SF_OUTLINED double respond() {
        team_.each(shape_.members, [origin_cost = terms_.origin_cost, own = own_](int j) {
            own.least[j] = origin_cost[j];
            own.total[j] = 0;
        });
        for (int piece = shape_.pieces - 1; piece >= 0; --piece) { minimise_on(piece); }
        return share_out();
    }

    /// The sum of the leasts, which is a little more than that value; and of the costs by their shares, a little more
    /// still.
    [[nodiscard]] SF_KERNEL double floor() const {
        return team_.sum(shape_.members, [least = own_.least](int j) { return least[j]; });
    }
    [[nodiscard]] SF_KERNEL double ceiling() const {
        double total = 0;
        for (int piece = 0; piece < shape_.pieces; ++piece) {
            total += team_.sum(terms_.having[piece], [share = own_.share[piece], cost = own_.cost[piece]](int j) {
                const double part = share[j] * cost[j];
                return share[j] > 0 ? part : 0;
            });
        }
        return total;
    }

    /// Writes each member's mean of a feature, and returns their sum.
    SF_OUTLINED double average(int feature) {
        double* mean = own_.mean_feature[feature];
        team_.each(shape_.members, [=](int j) { mean[j] = 0; });
        for (int piece = 0; piece < shape_.pieces; ++piece) {
            team_.each(terms_.having[piece],
                       [mean, offset = storage_.offset_at(piece, feature), slope = storage_.slope_at(piece, feature),
                        move = own_.move[piece],
                        share = own_.share[piece]](int j) { mean[j] += share[j] * (offset[j] + slope[j] * move[j]); });
        }
        return team_.sum(shape_.members, [=](int j) { return mean[j]; });
    }

    [[nodiscard]] SF_KERNEL double work() const {
        return shape_.members * work_of::smoothing +
               shape_.slots * (work_of::piece * (shape_.is_curved ? 3 : 1) + shape_.features);
    }

private:
    /// A state is convex, so its least is on the last of its pieces at whose start the cost still falls. Comparing the
    /// costs instead could prefer a piece's end, by rounding, to the minimum that lies just beyond it.
    /// The pieces are taken from the last, and `total` meanwhile bars one that the piece after it has superseded.
    SF_KERNEL void minimise_on(int piece) {
        price_piece(team_, storage_, piece);
        if (!shape_.is_curved) {
            minimise_with(
                piece, [give = own_.give](int j, double slope) { return -slope * give[j]; },
                [](int, double) { return 0.0; });
            return;
        }
        const auto curve_of = terms_.curves(storage_.price_of_curves());
        const double* specific = own_.smoothed_specific;
        minimise_with(
            piece, [=](int j, double slope) { return curve_of(j).best_move(specific[j], slope); },
            [=](int j, double z) { return curve_of(j).at(z); });
        write_tangents(piece);
    }

    template <class BestMove, class Added> SF_KERNEL void minimise_with(int piece, BestMove best_move, Added added) {
        team_.each(terms_.having[piece],
                   [=, own = own_, lower = terms_.lower[piece], upper = terms_.upper[piece],
                    continues = terms_.continues[piece], move = own_.move[piece], cost = own_.cost[piece]](int j) {
                       const double slope = own.rate[j] + own.priced_slope[j];
                       const double z = move[j] = clamped(best_move(j, slope), lower[j], upper[j]);
                       const bool falls = z > lower[j];
                       const double barrier = continues[j];
                       cost[j] = (own.smoothed_specific[j] / 2 * z + slope) * z + own.priced_offset[j] + added(j, z) +
                                 own.total[j] + (falls ? 0 : barrier);
                       own.total[j] = falls ? barrier : 0;
                       own.least[j] = lesser(own.least[j], cost[j]);
                   });
    }

    SF_OUTLINED void write_tangents(int piece) {
        const double* move = own_.move[piece];
        team_.each(terms_.having[piece], [=, curve_of = terms_.curves(storage_.price_of_curves()),
                                          specific = own_.smoothed_specific, give = own_.curved_give[piece]](int j) {
            give[j] = 1 / (specific[j] + curve_of(j).curvature(move[j]));
        });
        for (int k = 0; k < shape_.bends; ++k) {
            team_.each(terms_.having[piece],
                       [=, curve_of = terms_.curves(terms_.curve_weight[k]), offset = terms_.offset(piece, k),
                        slope = terms_.slope(piece, k), new_offset = storage_.offset_at(piece, k),
                        new_slope = storage_.slope_at(piece, k)](int j) {
                           const double rise = curve_of(j).slope(move[j]);
                           new_offset[j] = offset[j] + curve_of(j).at(move[j]) - rise * move[j];
                           new_slope[j] = slope[j] + rise;
                       });
        }
    }

    SF_KERNEL double share_out() {
        const int members = shape_.members;
        const double sharpness = 1 / smoothing_;
        const ResponseStorage own = own_;
        team_.each(members, [=, origin_cost = terms_.origin_cost](int j) {
            own.total[j] = own.origin_share[j] = decay((origin_cost[j] - own.least[j]) * sharpness);
            own.mean_move[j] = 0;
        });
        for (int piece = 0; piece < shape_.pieces; ++piece) {
            team_.each(terms_.having[piece], [=, cost = own.cost[piece], share = own.share[piece]](int j) {
                share[j] = decay((cost[j] - own.least[j]) * sharpness);
                own.total[j] += share[j];
            });
        }
        const double value = team_.sum(
            members, [=, smoothing = smoothing_](int j) { return own.least[j] - smoothing * small_log(own.total[j]); });
        team_.each(members, [=](int j) {
            own.total[j] = 1 / own.total[j];
            own.origin_share[j] *= own.total[j];
        });
        for (int piece = 0; piece < shape_.pieces; ++piece) {
            team_.each(terms_.having[piece], [=, move = own.move[piece], share = own.share[piece]](int j) {
                share[j] *= own.total[j];
                own.mean_move[j] += share[j] * move[j];
            });
        }
        return value;
    }

    Team& team_;
    const DualStorage& storage_;
    const DualTerms& terms_;
    const DualShape& shape_;
    const ResponseStorage& own_;
    double smoothing_ = 0;
};

} // namespace sparsefolio::kernels
