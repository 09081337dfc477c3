#include "tests/support/enumeration.hpp"

#include <algorithm>
#include <cmath>

namespace sparsefolio::testing {

namespace {

using Real = long double;
using Vector = std::vector<Real>;

struct LinearRow {
    Vector coefficients;
    Real lower;
    Real upper;
};

bool has(const std::vector<std::string>& names, const std::string& name) {
    return std::ranges::find(names, name) != names.end();
}

std::vector<LinearRow> rows_of(const Market& market, const Target& target, const Limits& limits) {
    std::vector<LinearRow> rows{{Vector(market.names().size(), 1), 1, 1}};
    if (const auto wanted = target.target_return ? target.target_return : target.min_return) {
        Real scale = 1e-300;
        for (const double mean : market.mean()) { scale = std::max<Real>(scale, std::abs(mean)); }
        rows.push_back({{}, *wanted / scale, target.target_return ? *wanted / scale : INFINITY});
        for (const double mean : market.mean()) { rows.back().coefficients.push_back(mean / scale); }
    }
    for (const Group& group : limits.groups) {
        rows.push_back({{}, group.min > 0 ? group.min : -HUGE_VALL, group.max < 1 ? group.max : HUGE_VALL});
        for (const std::string& name : market.names()) {
            rows.back().coefficients.push_back(has(group.assets, name) ? 1 : 0);
        }
    }
    return rows;
}

bool meets(const std::vector<LinearRow>& rows, const Vector& x, Real tolerance) {
    return std::ranges::all_of(rows, [&](const LinearRow& row) {
        Real value = 0;
        for (std::size_t j = 0; j < x.size(); ++j) { value += row.coefficients[j] * x[j]; }
        return value >= row.lower - tolerance && value <= row.upper + tolerance;
    });
}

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

class Enumeration {
public:
    Enumeration(const Market& market, const Target& target, const Limits& limits)
        : market_(market), limits_(limits), n_(market.names().size()), rows_(rows_of(market, target, limits)), q_(n_),
          fixed_(n_), least_(n_ + 1, INFINITY) {
        for (int i = 0; i < std::ssize(q_); ++i) {
            for (int j = 0; j < std::ssize(q_); ++j) { q_[i].push_back(market.covariance(i, j)); }
            scale_ = std::max(scale_, q_[i][i]);
        }
    }

    std::vector<double> run() {
        choose_asset(0, 0, 0);
        for (std::size_t k = 1; k <= n_; ++k) { least_[k] = std::min(least_[k], least_[k - 1]); }
        return least_;
    }

private:
    /// Each asset is out, free, at its minimum or at its maximum.
    void choose_asset(std::size_t j, int held, Real committed) {
        if (committed > 1 + 1e-12) { return; }
        if (j == n_) {
            choose_row(0, held);
            return;
        }
        const std::string& name = market_.names()[j];
        if (!has(limits_.require, name)) { choose_asset(j + 1, held, committed); }
        if (has(limits_.exclude, name) || limits_.min_weight > limits_.max_weight) { return; }
        for (const double bound : {limits_.min_weight, limits_.max_weight}) {
            fixed_[j] = bound;
            if (bound > 0 && bound < 1) { choose_asset(j + 1, held + 1, committed + bound); }
        }
        fixed_[j] = 0;
        free_.push_back(j);
        choose_asset(j + 1, held + 1, committed + limits_.min_weight);
        free_.pop_back();
    }

    /// Some optimum has no more active rows than free assets; the others are then met by themselves.
    void choose_row(std::size_t r, int held) {
        if (r == rows_.size() || active_.size() == free_.size()) {
            try_point(held);
            return;
        }
        if (r > 0) { choose_row(r + 1, held); }
        for (const Real bound : {rows_[r].lower, rows_[r].upper}) {
            active_.emplace_back(&rows_[r].coefficients, bound);
            if (std::isfinite(bound)) { choose_row(r + 1, held); }
            active_.pop_back();
            if (rows_[r].lower == rows_[r].upper) { break; }
        }
    }

    void try_point(int held) {
        const std::size_t k = free_.size();
        const std::size_t size = k + active_.size();
        system_.resize(size);
        for (std::size_t row = 0; row < size; ++row) {
            const Vector& source = row < k ? q_[free_[row]] : *active_[row - k].first;
            const Real unit = row < k ? scale_ : 1;
            Vector& equation = system_[row];
            equation.assign(size + 1, 0);
            for (std::size_t i = 0; i < k; ++i) { equation[i] = source[free_[i]] / unit; }
            for (std::size_t a = 0; a < active_.size() && row < k; ++a) {
                equation[k + a] = (*active_[a].first)[free_[row]];
            }
            equation[size] = row < k ? 0 : active_[row - k].second;
            for (std::size_t j = 0; j < n_; ++j) { equation[size] -= source[j] * fixed_[j] / unit; }
        }
        const Vector unknowns = solve_linear(system_);
        Vector x = fixed_;
        for (std::size_t i = 0; i < k; ++i) {
            x[free_[i]] = unknowns[i];
            if (!(unknowns[i] >= limits_.min_weight - 1e-13 && unknowns[i] <= limits_.max_weight + 1e-13)) { return; }
        }
        if (!meets(rows_, x, 1e-13)) { return; }
        Real variance = 0;
        for (std::size_t i = 0; i < n_; ++i) {
            for (std::size_t j = 0; j < n_ && x[i] != 0; ++j) { variance += x[i] * x[j] * q_[i][j]; }
        }
        least_[held] = std::min(least_[held], std::max(static_cast<double>(variance), 0.0));
    }

    const Market& market_;
    const Limits& limits_;
    std::size_t n_;
    std::vector<LinearRow> rows_;
    std::vector<Vector> q_;
    Real scale_ = 1e-300;
    Vector fixed_;
    std::vector<std::size_t> free_;
    std::vector<std::pair<const Vector*, Real>> active_;
    std::vector<Vector> system_;
    std::vector<double> least_;
};

} // namespace

std::vector<double> least_variances(const Market& market, const Target& target, const Limits& limits) {
    return Enumeration(market, target, limits).run();
}

std::string fault_in(const Result& result, const Market& market, const Target& target, const Limits& limits) {
    constexpr double tolerance = 1e-9;
    const std::vector<std::string>& names = market.names();
    Vector x(names.size());
    std::vector<int> held;
    for (const auto& [asset, weight] : result.weights) {
        if (weight <= 0 || weight < limits.min_weight - tolerance || weight > limits.max_weight + tolerance) {
            return "a weight is out of bounds";
        }
        if (has(limits.exclude, asset)) { return "an excluded asset is held"; }
        held.push_back(static_cast<int>(std::ranges::find(names, asset) - names.begin()));
        x.at(held.back()) = weight;
    }
    for (const std::string& name : limits.require) {
        if (x.at(std::ranges::find(names, name) - names.begin()) == 0) { return "a required asset is not held"; }
    }
    if (!meets(rows_of(market, target, limits), x, tolerance)) { return "the budget, the return or a group is off"; }
    Real variance = 0;
    Real rounding = 0;
    for (const int i : held) {
        for (const int j : held) { variance += x[i] * x[j] * market.covariance(i, j); }
        rounding += 1e-14 * x[i] * market.covariance(i, i);
    }
    if (std::abs(variance - result.variance) > tolerance * variance + rounding) {
        return "the variance is misreported";
    }
    if (result.variance > target.max_variance.value_or(INFINITY) * (1 + tolerance)) {
        return "the variance is over the cap";
    }
    return result.count() > target.max_assets.value_or(result.count()) ? "there are too many assets" : "";
}

} // namespace sparsefolio::testing
