// The smoothed dual's curvature, and the step that it gives.
//
// Let f be a member's move and its features in one state, and d their slopes along the piece if the move is inside it.
// Minus the second derivatives of the member's smoothed least, by the rates of those, are
//
//     C = the sum over its states of  share ((f - mean f)(f - mean f)' / smoothing + d d' / D)
//
// With a_j its column and c the part of C that involves the move, minus the dual's Hessian is
//
//     [P 0; 0 0] + sum of v_j v_j' + [0 0; 0 E],    v_j = sqrt(C_00) (a_j + c / C_00),    E = sum of (C - c c' / C_00)
//
// The factors' multipliers have no limits, so they are eliminated first. Let the v_j be the columns of [W; V]. If they
// are fewer than the factors, Woodbury's identity gives the same step from the smaller matrix  [I + W'W, V'; V, -E].
#pragma once

#include "kernels/dual/cholesky.hpp"
#include "kernels/dual/storage.hpp"

namespace sparsefolio::kernels {

template <class Team> class NewtonStep {
public:
    /// At the storage's multipliers, with the response and the slope there.
    SF_KERNEL NewtonStep(Team& team, const DualStorage& storage, double smoothing)
        : team_(team), storage_(storage), terms_(storage.terms), shape_(terms_.shape), response_(storage.response),
          own_(storage.newton), system_(own_.system), sharpness_(1 / smoothing) {}

    /// Writes the edges and the sides, before either of the next two.
    SF_KERNEL void choose_sides() {
        team_.each(shape_.limited(), [&](int i) {
            const int at = shape_.rank() + i;
            const Interval bounds = terms_.bounds[i];
            const Interval side = own_.sides[i] =
                side_of(storage_.multipliers[at], storage_.slope[at], bounds, terms_.limits[i]);
            storage_.edges[at] = side.upper > 0 ? bounds.upper : bounds.lower;
            own_.is_free[i] =
                side.lower < side.upper && !is_blocked(i, storage_.slope[at] - storage_.edges[at]) ? 1 : 0;
        });
    }

    /// The steepest slope of a multiplier that can go uphill.
    [[nodiscard]] SF_KERNEL double residual() const {
        return largest(team_, shape_.size(), [&](int i) {
            return i < shape_.rank() || own_.is_free[i - shape_.rank()] != 0
                       ? ::fabs(storage_.slope[i] - storage_.edges[i])
                       : 0;
        });
    }

    /// Writes the step. Returns the work done.
    SF_OUTLINED double take() {
        find_curvatures();
        weigh_columns();
        if (suits_woodbury()) {
            form_among_members();
        } else {
            form_among_factors();
        }
        add_feature_curvature();
        team_.each(shape_.limited(), [&](int i) { own_.diagonal[i] = sign_ * system_[inner_ + i][inner_ + i]; });
        eliminate(team_, system_, inner_, size(), size() + 1, least_curvature);
        step_limited();
        step_factors();
        const double products = static_cast<double>(size()) * size() * size() / 6;
        return work_ + products / work_of::in_a_tile + work_of::elimination * size() +
               (shape_.members + shape_.slots) * squared(2 + shape_.features) / 2;
    }

private:
    /// Of a diagonal, which keeps its matrix definite in spite of rounding.
    static constexpr double ridge = 1e-12;
    /// Rows may depend on each other, or move no member at all; the line search then finds the length.
    static constexpr double least_curvature = 1e-7;

    [[nodiscard]] SF_KERNEL int size() const { return inner_ + shape_.limited(); }

    /// The curvature of a multiplier that stays out of the step is not needed.
    [[nodiscard]] SF_KERNEL bool takes_part(int feature) const {
        const int place = terms_.place[feature];
        return own_.is_free[place] != 0 || (place == return_row && own_.is_free[shape_.rows] != 0);
    }

    /// Member j's move or one of its features, on one piece.
    struct Along {
        const double* offset;
        const double* slope;
        const double* mean;
    };
    [[nodiscard]] SF_KERNEL Along along(int piece, int feature) const {
        return {storage_.offset_at(piece, feature), storage_.slope_at(piece, feature), response_.mean_feature[feature]};
    }

    /// For a piece, gives its part in an entry of a member's C from two deviations and two slopes.
    [[nodiscard]] SF_KERNEL auto part_of(int piece) const {
        return [sharpness = sharpness_, give = storage_.give_at(piece), share = response_.share[piece],
                move = response_.move[piece], lower = terms_.lower[piece],
                upper = terms_.upper[piece]](int j, double deviations, double slopes) {
            const double inside = slopes * give[j];
            return share[j] * (deviations * sharpness + ((move[j] > lower[j]) & (move[j] < upper[j]) ? inside : 0));
        };
    }

    /// C_00 and c. A member whose move hardly responds is taken to have none.
    SF_KERNEL void find_curvatures() {
        const int members = shape_.members;
        double* curvature = own_.move_curvature;
        const double* mean_move = response_.mean_move;
        const double* origin_share = response_.origin_share;
        const double sharpness = sharpness_;
        team_.each(members, [=](int j) { curvature[j] = origin_share[j] * sharpness * squared(mean_move[j]); });
        for (int piece = 0; piece < shape_.pieces; ++piece) {
            team_.each(terms_.having[piece], [=, part = part_of(piece), move = response_.move[piece]](int j) {
                curvature[j] += part(j, squared(move[j] - mean_move[j]), 1);
            });
        }
        // A member with no variance of its own responds only by changing its state, so all of that counts.
        // That is a share of the response of a member that is sure to move, which a curve may make far less.
        const double hardly = shape_.is_curved ? 0 : 3e-3;
        team_.each(members, [=, give = response_.give](int j) {
            const double own = curvature[j];
            const double least = hardly * give[j];
            curvature[j] = own > (give[j] < sharpness ? least : 0) ? own : 0;
        });
        for (int k = 0; k < shape_.features; ++k) {
            if (!takes_part(k)) { continue; }
            double* coupling = own_.coupling[k];
            team_.each(members, [=, mean = response_.mean_feature[k]](int j) {
                coupling[j] = origin_share[j] * sharpness * mean_move[j] * mean[j];
            });
            for (int piece = 0; piece < shape_.pieces; ++piece) {
                team_.each(terms_.having[piece], [=, part = part_of(piece), f = along(piece, k),
                                                  z = response_.move[piece]](int j) {
                    coupling[j] +=
                        part(j, (z[j] - mean_move[j]) * (f.offset[j] + f.slope[j] * z[j] - f.mean[j]), f.slope[j]);
                });
            }
        }
    }

    /// The v_j, but for their sparse factors.
    SF_KERNEL void weigh_columns() {
        curved_ = team_.select(
            shape_.members, [curvature = own_.move_curvature](int j) { return curvature[j] > 0; },
            [&](int place, int j) { own_.curved[place] = j; });
        const NewtonStorage own = own_;
        team_.each(curved_, [=](int c) { own.root[c] = ::sqrt(own.move_curvature[own.curved[c]]); });
        team_.each(curved_, padded(shape_.width), [=, columns = terms_.columns](int c, int i) {
            own.weighted[c][i] = own.root[c] * columns[own.curved[c]][i];
        });
        for (int k = 0; k < shape_.features; ++k) {
            team_.each(takes_part(k) ? curved_ : 0,
                       [=, coupling = own.coupling[k], i = shape_.dense + terms_.place[k]](int c) {
                           own.weighted[c][i] += coupling[own.curved[c]] / own.root[c];
                       });
        }
        work_ += curved_ * (work_of::plain_pass * (1.0 + shape_.features) + shape_.dense + shape_.limited());
    }

    /// The identity squares the condition number, so the columns must not be long.
    [[nodiscard]] SF_KERNEL bool suits_woodbury() const {
        constexpr double longest = 300; // its fourth power still leaves six digits
        return shape_.sparse == 0 && curved_ < shape_.dense &&
               team_.count(
                   curved_, [&](int c) { return own_.root[c] * terms_.deviation[own_.curved[c]] > longest; }) == 0;
    }

    SF_KERNEL void clear_system() {
        team_.each(size(), padded(size() + row_alignment), [system = system_](int i, int j) { system[i][j] = 0; });
    }

    SF_KERNEL void form_among_factors() {
        const int rank = inner_ = shape_.rank();
        const int sparse = shape_.sparse;
        const int width = shape_.width;
        const Rows<double> system = system_;
        clear_system();
        if (terms_.shape.precision.data != nullptr) {
            team_.each(rank, rank,
                       [=, precision = terms_.shape.precision](int i, int j) { system[i][j] = precision[i][j]; });
        } else {
            team_.each(rank, [=](int i) { system[i][i] = 1; });
        }
        team_.add_gram({system[sparse] + sparse, system.stride}, 0, width, width, 1, own_.weighted, curved_);
        for (int e = 0; e < shape_.entries; ++e) { add_sparse_entry(e, width); }
        team_.each(rank, [&](int i) {
            system[i][i] *= 1 + ridge;
            system[i][size()] = storage_.slope[i];
        });
        work_ += curved_ * (width * (width + 8.0) / 2 / work_of::in_a_tile + shape_.entries * (width + 8.0)) +
                 squared(size()) / 2;
    }

    /// A member's entries are in the order of their factors, so these are all in the upper triangle.
    SF_KERNEL void add_sparse_entry(int entry, int width) {
        const int* factor = terms_.sparse_factor[entry];
        const double* loading = terms_.sparse_loading[entry];
        const int* curved = own_.curved;
        team_.scatter(
            {system_.data + shape_.sparse, system_.stride}, width, curved_, [&](int c) { return factor[curved[c]]; },
            [&](int c) { return own_.weighted[c]; }, [&](int c) { return own_.root[c] * loading[curved[c]]; });
        for (int other = entry; other < shape_.entries; ++other) {
            team_.accumulate(
                system_, shape_.sparse, curved_, [=](int c) { return factor[curved[c]]; },
                [=, column = terms_.sparse_factor[other]](int c) { return column[curved[c]]; },
                [=, curvature = own_.move_curvature, second = terms_.sparse_loading[other]](int c) {
                    return curvature[curved[c]] * loading[curved[c]] * second[curved[c]];
                });
        }
    }

    /// V moves to the system, which leaves W in the weighted columns.
    SF_KERNEL void form_among_members() {
        const int curved = inner_ = curved_;
        const int rank = shape_.dense;
        const Rows<double> system = system_;
        const Rows<double> weighted = own_.weighted;
        among_members_ = true;
        sign_ = -1;
        clear_system();
        team_.each(curved, shape_.width - rank, [=](int c, int i) {
            system[c][curved + i] = weighted[c][rank + i];
            weighted[c][rank + i] = 0;
        });
        constexpr int strip = 12;
        for (int left = 0; left < curved; left += strip) {
            const int right = lesser(left + strip, curved);
            team_.dots(
                right, right - left, rank, [&](int i) { return weighted[i]; },
                [&](int j) { return weighted[left + j]; },
                [&](int i, int j, double dot) { system[i][left + j] = dot + (i == left + j ? 1 : 0); });
        }
        team_.dots(
            1, curved, rank, [&](int) { return storage_.slope; }, [&](int c) { return weighted[c]; },
            [&](int, int c, double dot) { system[c][size()] = -dot; });
        work_ += curved * (rank + 16.0) * (curved + 16.0) / 2 / work_of::in_a_tile;
    }

    /// E
    SF_KERNEL void add_feature_curvature() {
        for (int k = 0; k < shape_.features; ++k) {
            for (int l = k; l < shape_.features && takes_part(k); ++l) {
                if (!takes_part(l)) { continue; }
                double entry =
                    team_.sum(shape_.members, [sharpness = sharpness_, origin_share = response_.origin_share,
                                               curvature = own_.move_curvature, mean_k = response_.mean_feature[k],
                                               mean_l = response_.mean_feature[l], with_k = own_.coupling[k],
                                               with_l = own_.coupling[l]](int j) {
                        const double explained = with_k[j] * with_l[j] / curvature[j];
                        return origin_share[j] * sharpness * mean_k[j] * mean_l[j] - (curvature[j] > 0 ? explained : 0);
                    });
                for (int piece = 0; piece < shape_.pieces; ++piece) {
                    entry += team_.sum(terms_.having[piece], [part = part_of(piece), f = along(piece, k),
                                                              g = along(piece, l), z = response_.move[piece]](int j) {
                        return part(j,
                                    (f.offset[j] + f.slope[j] * z[j] - f.mean[j]) *
                                        (g.offset[j] + g.slope[j] * z[j] - g.mean[j]),
                                    f.slope[j] * g.slope[j]);
                    });
                }
                team_.once([&] { system_[inner_ + terms_.place[k]][inner_ + terms_.place[l]] += sign_ * entry; });
            }
        }
    }

    /// The way that a multiplier can go uphill, as the interval in which it keeps its sign. A point if there is none.
    static SF_INLINE Interval side_of(double multiplier, double activity, Interval bounds, Interval limits) {
        if (bounds.is_point()) { return limits; }
        if (multiplier > 0 || (multiplier == 0 && activity > bounds.upper)) { return {0, limits.upper}; }
        return multiplier < 0 || activity < bounds.lower ? Interval{limits.lower, 0} : Interval{};
    }

    /// A multiplier that would leave its side at once stays out of the step.
    [[nodiscard]] SF_KERNEL bool is_blocked(int i, double change) const {
        const double multiplier = storage_.multipliers[shape_.rank() + i];
        return (multiplier <= own_.sides[i].lower && change < 0) || (multiplier >= own_.sides[i].upper && change > 0);
    }

    /// The tilt acts as the return row's multiplier does.
    [[nodiscard]] SF_KERNEL int acting(int i) const { return i == shape_.rows ? return_row : i; }

    SF_KERNEL void step_limited() {
        double* change = storage_.step + shape_.rank();
        for (int blocked = 1; blocked > 0;) {
            const int free = team_.select(
                shape_.limited(), [&](int i) { return own_.is_free[i] != 0; },
                [&](int place, int i) { own_.free[place] = i; });
            team_.each(free, padded(free + 1), [&](int a, int b) { own_.reduced[a][b] = reduced_entry(a, b, free); });
            eliminate(team_, own_.reduced, free, free, free + 1, least_curvature);
            substitute_back(team_, own_.reduced, free, free, own_.reduced_step);
            team_.each(shape_.limited(), [&](int i) { change[i] = 0; });
            team_.each(free, [&](int a) {
                const int i = own_.free[a];
                change[i] = own_.reduced_step[a];
                own_.is_free[i] = is_blocked(i, change[i]) ? 0 : 1;
            });
            blocked = team_.count(free, [&](int a) { return own_.is_free[own_.free[a]] == 0; });
            work_ +=
                (work_of::elimination + free * (work_of::plain_pass + free / 6.0 / work_of::in_a_tile)) * (free + 1);
        }
    }

    /// Of the Schur complement among the free multipliers, with their slopes in the column after it.
    [[nodiscard]] SF_KERNEL double reduced_entry(int a, int b, int free) const {
        if (b < a || b > free) { return 0; }
        const int i = acting(own_.free[a]);
        if (b == free) {
            const int at = shape_.rank() + own_.free[a];
            return storage_.slope[at] - storage_.edges[at] + sign_ * system_[inner_ + i][size()];
        }
        const int k = acting(own_.free[b]);
        const double entry = sign_ * system_[inner_ + lesser(i, k)][inner_ + greater(i, k)];
        return a == b ? entry + ridge * greater(own_.diagonal[i], entry) + least_curvature : entry;
    }

    SF_KERNEL void step_factors() {
        double* step = storage_.step;
        double* x = own_.solution;
        const double* change = step + shape_.rank();
        team_.each(shape_.limited(),
                   [&](int i) { x[inner_ + i] = as_seen(shape_, i, [=](int k) { return change[k]; }); });
        substitute_back(team_, system_, inner_, size(), x);
        if (!among_members_) {
            team_.each(inner_, [=](int i) { step[i] = x[i]; });
            return;
        }
        double* sum = storage_.seen_step;
        team_.combine(sum, shape_.dense, curved_, [&](int c) { return own_.weighted[c]; }, [&](int c) { return x[c]; });
        team_.each(shape_.dense, [=, slope = storage_.slope](int i) { step[i] = slope[i] + sum[i]; });
    }

    Team& team_;
    const DualStorage& storage_;
    const DualTerms& terms_;
    const DualShape& shape_;
    const ResponseStorage& response_;
    const NewtonStorage& own_;
    Rows<double> system_;
    double sharpness_;
    int curved_ = 0;
    int inner_ = 0; // the unknowns that are eliminated
    bool among_members_ = false;
    double sign_ = 1; // of E in the system
    double work_ = 0;
};

} // namespace sparsefolio::kernels
