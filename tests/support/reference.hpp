// What a request means, in plain extended-precision arithmetic that shares nothing with the solver.
#pragma once

#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio::testing {

using Real = long double;
using Vector = std::vector<Real>;

/// lower <= coefficients'x + these multiples of the turnover, the gross size, the cost and the large positions <=
/// upper, scaled to about one.
struct ReferenceRow {
    Vector coefficients;
    Real lower;
    Real upper;
    Real per_trade = 0;
    Real per_size = 0;
    Real per_cost = 0;
    Real per_large = 0;
    Real penalty = 0; ///< of a unit outside the bounds, if they are soft
};

struct Reference {
    Reference(const Market& market, const Target& request, const Limits& mandate);

    Target target;
    Limits limits;
    Objective objective;
    std::vector<std::string> names;
    Vector mean;
    std::vector<Vector> covariance;
    Vector held;
    Vector benchmark;
    Vector least;
    Vector most;
    Vector lower;
    Vector upper;
    Vector buy_cost; ///< these four a period
    Vector sell_cost;
    Vector impact;
    Vector borrow_cost;
    Vector min_trade;
    std::vector<bool> required;
    std::vector<ReferenceRow> rows; ///< the budget first
    std::vector<ReferenceRow> soft_rows;
    Real cap;
    Real cost = 0;    ///< the highest
    Real base_return; ///< of cash alone; `mean` is in excess of what cash earns
    Real hurdle;      ///< what the Sharpe ratio takes off the return

    [[nodiscard]] std::size_t size() const { return names.size(); }
    [[nodiscard]] bool is_maximised() const { return objective >= Objective::expected_return; }
    [[nodiscard]] Vector dense(const std::vector<Holding>& holdings) const;

    [[nodiscard]] Real product(const Vector& a, const Vector& b) const;
    [[nodiscard]] Real variance(const Vector& x) const;
    [[nodiscard]] Real expected_return(const Vector& x) const;
    [[nodiscard]] Real cost_of(const Vector& x) const;
    [[nodiscard]] Real penalties(const Vector& x) const;
    [[nodiscard]] Real row_value(const ReferenceRow& row, const Vector& x, Real tolerance) const;
    [[nodiscard]] Real value(const Vector& x) const;
    [[nodiscard]] int count(const Vector& x) const;
    [[nodiscard]] int trades(const Vector& x) const;

    /// The size of the terms of the variance, a share of which is rounding.
    [[nodiscard]] Real gross_variance(const Vector& x) const;

    [[nodiscard]] bool allows(std::size_t asset, Real weight, Real tolerance) const;

    /// The first limit that the portfolio breaks, or null.
    [[nodiscard]] const char* broken(const Vector& x, Real tolerance) const;
};

/// Empty if the result's portfolio meets the limits and its figures are its own. Otherwise what is wrong.
std::string fault_in(const Result& result, const Market& market, const Target& target, const Limits& limits);

} // namespace sparsefolio::testing
