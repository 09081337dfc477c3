#include "tests/support/ellipsoid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sparsefolio::testing {

namespace {

constexpr Real thickness = 1e-13; // of an equation
constexpr Real edge = 1e-14;      // of a piece, across which no slope is taken
constexpr int most_cuts = 3000;

using Convex = std::function<Real(const Vector&)>;

/// All points  centre + axes u  with |u| <= 1, in the free weights.
class Ellipsoid {
public:
    Ellipsoid(Vector middle, const std::vector<std::pair<std::size_t, Piece>>& free)
        : centre(std::move(middle)), free_(free), axes_(free.size(), Vector(free.size())) {
        for (std::size_t i = 0; i < free.size(); ++i) {
            axes_[i][i] = (free[i].second.upper - free[i].second.lower) * std::sqrt(static_cast<Real>(free.size())) / 2;
        }
    }

    /// Keeps the points where the function, which is not negative at the centre, may be. False if there is none.
    /// Its slopes are differences around `near`.
    bool cut(const Convex& function, const Vector& near, Real step) {
        const std::size_t size = free_.size();
        Vector direction(size);
        for (std::size_t i = 0; i < size; ++i) {
            Vector x = near;
            x[free_[i].first] += step;
            const Real ahead = function(x);
            x[free_[i].first] -= 2 * step;
            const Real slope = (ahead - function(x)) / (2 * step);
            for (std::size_t k = 0; k < size; ++k) { direction[k] += axes_[i][k] * slope; }
        }
        const Real reach =
            std::sqrt(std::inner_product(direction.begin(), direction.end(), direction.begin(), Real{0}));
        const Real depth = 0.99L * function(centre) / reach;
        if (!(depth < 0.99L) || reach < 1e-17) { return false; }
        const auto n = static_cast<Real>(size);
        const Real across = size > 1 ? n * std::sqrt((1 - depth * depth) / (n * n - 1)) : 0;
        const Real along = n * (1 - depth) / (n + 1);
        for (std::size_t i = 0; i < size; ++i) {
            const Real shift =
                std::inner_product(direction.begin(), direction.end(), axes_[i].begin(), Real{0}) / reach;
            centre[free_[i].first] -= shift * (1 + n * depth) / (n + 1);
            for (std::size_t k = 0; k < size; ++k) {
                axes_[i][k] = across * axes_[i][k] + (along - across) * shift * direction[k] / reach;
            }
        }
        return true;
    }

    Vector centre;

private:
    const std::vector<std::pair<std::size_t, Piece>>& free_;
    std::vector<Vector> axes_;
};

Real score_of(const Reference& r, const Vector& x) { return r.is_maximised() ? -r.value(x) : r.value(x); }

/// It is negative where it holds.
struct Limit {
    Convex excess;
    bool is_straight;
};

std::vector<Limit> limits_of(const Reference& r, const std::vector<std::pair<std::size_t, Piece>>& free) {
    std::vector<Limit> limits;
    for (const auto& [asset, piece] : free) {
        limits.push_back({[j = asset, end = piece.upper](const Vector& x) { return x[j] - end + edge; }, true});
        limits.push_back({[j = asset, end = piece.lower](const Vector& x) { return end - x[j] + edge; }, true});
    }
    for (const ReferenceRow& row : r.rows) {
        const bool is_straight = row.per_cost == 0;
        limits.push_back(
            {[&](const Vector& x) { return r.row_value(row, x, 0) - row.upper - thickness; }, is_straight});
        limits.push_back(
            {[&](const Vector& x) { return row.lower - r.row_value(row, x, 0) - thickness; }, is_straight});
    }
    limits.push_back({[&](const Vector& x) { return r.variance(x) / r.cap - 1; }, false});
    return limits;
}

} // namespace

void descend(const Reference& reference, const Vector& middle, const std::vector<std::pair<std::size_t, Piece>>& free,
             Real& best_score, const std::function<void(const Vector&)>& visit) {
    const Reference& r = reference;
    const std::vector<Limit> limits = limits_of(r, free);
    // A Sharpe ratio is not convex, but the set that beats a given one is.
    const auto beside_the_best = [&](const Vector& at) {
        return r.objective == Objective::sharpe
                   ? std::max<Real>(-best_score, 0) * std::sqrt(r.variance(at)) - r.expected_return(at) + r.hurdle
                   : score_of(r, at) - best_score;
    };
    const Limit shortfall{beside_the_best, false};
    std::optional<Vector> best;
    Ellipsoid ellipsoid(middle, free);
    const Vector& centre = ellipsoid.centre;
    const auto room_around = [&](const Vector& x) {
        Real room = 1;
        for (const auto& [j, piece] : free) { room = std::min({room, x[j] - piece.lower, piece.upper - x[j]}); }
        return room / 2;
    };
    for (int cuts = 0; cuts < most_cuts; ++cuts) {
        const auto broken = std::ranges::find_if(limits, [&](const Limit& limit) { return limit.excess(centre) > 0; });
        if (broken == limits.end()) {
            if (r.broken(centre, 2 * thickness) != nullptr) { break; } // by a count, which is the same throughout
            if (const Real score = score_of(r, centre); score < best_score) {
                best_score = score;
                best = centre;
            }
        }
        const Limit& limit = broken != limits.end() ? *broken : shortfall;
        if (!(limit.is_straight ? ellipsoid.cut(limit.excess, middle, room_around(middle))
                                : ellipsoid.cut(limit.excess, centre, std::min(room_around(centre), 1e-8L)))) {
            break;
        }
    }
    if (best) { visit(*best); }
}

} // namespace sparsefolio::testing
