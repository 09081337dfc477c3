#include "tests/support/enumeration.hpp"

#include "tests/support/ellipsoid.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace sparsefolio::testing {

namespace {

constexpr Real tolerance = 1e-13;

/// Gauss-Jordan elimination on rows that end in their right-hand side. An unknown with no pivot is zero.
Vector solve_linear(std::vector<Vector>& system) {
    const std::size_t n = system.size();
    std::vector<std::size_t> pivots;
    for (std::size_t column = 0; column < n; ++column) {
        const auto first = system.begin() + std::ssize(pivots);
        const auto best = std::max_element(first, system.end(), [&](const Vector& a, const Vector& b) {
            return std::abs(a[column]) < std::abs(b[column]);
        });
        if (std::abs((*best)[column]) < 1e-14) { continue; }
        std::swap(*first, *best);
        for (Vector& row : system) {
            const Real factor = &row == &*first ? 0 : row[column] / (*first)[column];
            for (std::size_t k = column; k <= n && factor != 0; ++k) { row[k] -= factor * (*first)[k]; }
        }
        pivots.push_back(column);
    }
    Vector unknowns(n);
    for (std::size_t row = 0; row < pivots.size(); ++row) {
        unknowns[pivots[row]] = system[row][n] / system[row][pivots[row]];
    }
    return unknowns;
}

std::vector<Piece> pieces_of(const Reference& r, std::size_t j) {
    const Real reach = r.rows[0].lower == 1 && r.rows[0].upper == 1 ? 1 + r.limits.max_short : HUGE_VALL;
    std::set<Real> corners{0, r.held[j], r.least[j], -r.least[j], r.most[j], -r.most[j]};
    corners.insert({r.held[j] - r.min_trade[j], r.held[j] + r.min_trade[j]});
    const Real large = r.limits.large_weight.value_or(0);
    for (const Real corner : {r.lower[j], r.upper[j], large, -large}) {
        if (std::isfinite(corner)) { corners.insert(corner); }
    }
    std::vector<Piece> pieces;
    for (auto corner = corners.begin(); corner != corners.end(); ++corner) {
        const bool only_the_budget =
            std::abs(*corner) == reach && *corner != r.held[j] && *corner != r.least[j] && r.min_trade[j] == 0;
        if (r.allows(j, *corner, tolerance) && !only_the_budget) { pieces.push_back({*corner, *corner}); }
        const auto next = std::next(corner);
        if (next != corners.end() && r.allows(j, (*corner + *next) / 2, 0)) { pieces.push_back({*corner, *next}); }
    }
    return pieces;
}

bool has_desk_costs(const Reference& r) {
    return std::ranges::max(r.impact) > 0 || std::ranges::max(r.borrow_cost) > 0 || !r.soft_rows.empty();
}

class Enumeration {
public:
    Enumeration(const Reference& reference, const std::function<void(const Vector&)>& visit)
        : r_(reference), visit_(visit), n_(reference.size()), inside_(n_) {
        for (std::size_t j = 0; j < n_; ++j) {
            pieces_.push_back(pieces_of(r_, j));
            scale_ = std::max(scale_, r_.most[j] > 0 ? r_.covariance[j][j] : 0);
        }
        choose_piece(0, 0, 0, 0);
    }

private:
    /// A row on the chosen pieces, as coefficients'x = bound.
    struct Equation {
        Vector coefficients;
        Real bound;
    };

    void choose_piece(std::size_t j, int held, int trades, Real committed) {
        if (committed > r_.rows[0].upper + 2 * r_.limits.max_short + 1e-12 ||
            held > r_.target.max_assets.value_or(held) || trades > r_.target.max_trades.value_or(trades)) {
            return;
        }
        if (j == n_) {
            if (is_curved_) {
                descend(r_, inside_, free_, best_score_, visit_);
            } else {
                choose_row(0);
            }
            return;
        }
        for (const Piece piece : pieces_[j]) {
            inside_[j] = (piece.lower + piece.upper) / 2;
            if (piece.lower < piece.upper) { free_.emplace_back(j, piece); }
            choose_piece(j + 1, held + (inside_[j] != 0 ? 1 : 0), trades + (inside_[j] != r_.held[j] ? 1 : 0),
                         committed + std::min(std::abs(piece.lower), std::abs(piece.upper)));
            if (piece.lower < piece.upper) { free_.pop_back(); }
        }
    }

    [[nodiscard]] Equation straightened(const ReferenceRow& row, Real bound) const {
        Equation equation{row.coefficients, bound};
        for (std::size_t j = 0; j < n_; ++j) {
            const Real direction = inside_[j] < r_.held[j] ? -1 : 1;
            const Real per_trade = row.per_trade + row.per_cost * (direction < 0 ? r_.sell_cost[j] : r_.buy_cost[j]);
            const Real per_size =
                row.per_size + (std::abs(inside_[j]) > r_.limits.large_weight.value_or(INFINITY) ? row.per_large : 0);
            equation.coefficients[j] += per_trade * direction + (inside_[j] < 0 ? -per_size : per_size);
            equation.bound += per_trade * direction * r_.held[j];
        }
        return equation;
    }

    /// Some optimum has no more active rows than free assets; the others are then met by themselves.
    void choose_row(std::size_t r) {
        if (r == r_.rows.size() || active_.size() == free_.size()) {
            try_face();
            return;
        }
        const ReferenceRow& row = r_.rows[r];
        if (r > 0 || row.lower < row.upper) { choose_row(r + 1); }
        for (const Real bound : {row.lower, row.upper}) {
            if (!std::isfinite(bound)) { continue; }
            active_.push_back(straightened(row, bound));
            choose_row(r + 1);
            active_.pop_back();
            if (row.lower == row.upper) { break; }
        }
    }

    /// The minimiser of  variance / 2  on the face or, given `gains`, its change for each unit of  -gains'x  added.
    Vector solve_face(const Vector* gains) {
        const std::size_t k = free_.size();
        const std::size_t size = k + active_.size();
        Vector x = gains == nullptr ? inside_ : Vector(n_);
        for (const auto& [j, piece] : free_) { x[j] = 0; }
        system_.resize(size);
        for (std::size_t row = 0; row < size; ++row) {
            const Vector& source = row < k ? r_.covariance[free_[row].first] : active_[row - k].coefficients;
            const Real unit = row < k ? scale_ : 1;
            Vector& equation = system_[row];
            equation.assign(size + 1, 0);
            for (std::size_t i = 0; i < k; ++i) { equation[i] = source[free_[i].first] / unit; }
            for (std::size_t a = 0; a < active_.size() && row < k; ++a) {
                equation[k + a] = active_[a].coefficients[free_[row].first];
            }
            if (gains != nullptr) {
                equation[size] = row < k ? (*gains)[free_[row].first] / unit : 0;
                continue;
            }
            equation[size] = row < k ? 0 : active_[row - k].bound;
            for (std::size_t j = 0; j < n_; ++j) {
                equation[size] -= source[j] * (x[j] - (row < k ? r_.benchmark[j] : 0)) / unit;
            }
        }
        const Vector unknowns = solve_linear(system_);
        for (std::size_t i = 0; i < k; ++i) { x[free_[i].first] = unknowns[i]; }
        return x;
    }

    /// Along  calmest + t direction  the variance is  V + t^2 s  and the return  R + t s,  which gives each objective's
    /// t.
    void try_face() {
        const Vector calmest = solve_face(nullptr);
        try_point(calmest);
        if (!r_.is_maximised()) { return; }
        const Equation gains = straightened({.coefficients = r_.mean, .per_cost = -1}, 0);
        const Vector direction = solve_face(&gains.coefficients);
        const Real variance = r_.variance(calmest);
        Real excess = r_.base_return - gains.bound - r_.hurdle;
        for (std::size_t j = 0; j < n_; ++j) {
            excess += gains.coefficients[j] * calmest[j] - r_.mean[j] * r_.benchmark[j];
        }
        const Real own =
            r_.objective == Objective::sharpe ? variance / excess : 1 / r_.target.risk_aversion.value_or(NAN);
        for (const Real t : {own, std::sqrt((r_.cap - variance) / r_.product(direction, direction))}) {
            if (!(t > 0 && t < HUGE_VALL)) { continue; }
            Vector x = calmest;
            for (std::size_t j = 0; j < n_; ++j) { x[j] += t * direction[j]; }
            try_point(x);
        }
    }

    void try_point(const Vector& x) const {
        for (const auto& [j, piece] : free_) {
            if (!(x[j] >= piece.lower - tolerance && x[j] <= piece.upper + tolerance)) { return; }
        }
        if (r_.broken(x, tolerance) == nullptr) { visit_(x); }
    }

    const Reference& r_;
    const std::function<void(const Vector&)>& visit_;
    std::size_t n_;
    std::vector<std::vector<Piece>> pieces_;
    bool is_curved_ = has_desk_costs(r_);
    Real best_score_ = HUGE_VALL;
    Real scale_ = 1e-300;
    Vector inside_; // a point of each chosen piece
    std::vector<std::pair<std::size_t, Piece>> free_;
    std::vector<Equation> active_;
    std::vector<Vector> system_;
};

} // namespace

void enumerate(const Reference& reference, const std::function<void(const Vector&)>& visit) {
    const Enumeration done(reference, visit);
}

std::vector<double> least_variances(const Market& market, const Target& target, const Limits& limits) {
    const Reference reference(market, target, limits);
    std::vector<double> least(reference.size() + 1, INFINITY);
    enumerate(reference, [&](const Vector& x) {
        double& entry = least[reference.count(x)];
        entry = std::min(entry, static_cast<double>(reference.variance(x)));
    });
    for (std::size_t k = 1; k < least.size(); ++k) { least[k] = std::min(least[k], least[k - 1]); }
    return least;
}

} // namespace sparsefolio::testing
