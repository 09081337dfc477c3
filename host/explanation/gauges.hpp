// The limits of a case as they read at one portfolio, and how they answer to a change of one weight.
#pragma once

#include "host/model/problem.hpp"
#include "sparsefolio/result.hpp"

#include <functional>

namespace sparsefolio::explanation {

using kernels::Interval;
using kernels::Portfolio;

/// One asset's weight goes elsewhere, against cash.
struct Change {
    int asset = 0;
    double from = 0;
    double to = 0;
};

/// One quantity, in the units that its limit was given in.
struct Gauge {
    std::string name;
    double value = 0;
    Interval bounds{-kernels::infinity, kernels::infinity};
    std::function<double(const Change&)> rise;
    double penalty = 0; ///< of a soft limit
    bool is_count = false;

    /// How far it may be from a bound and count as at it: as far as any of these changes moves it.
    [[nodiscard]] double reach(std::span<const Change> changes) const;
    [[nodiscard]] bool is_at_lower(double reach) const { return value <= bounds.lower + reach; }
    [[nodiscard]] bool is_at_upper(double reach) const { return value >= bounds.upper - reach; }
    [[nodiscard]] bool binds(double reach) const { return is_at_lower(reach) || is_at_upper(reach); }
};

Gauge gauge_of(const model::SumLimit& sum, std::span<const double> weights);

/// One lot of each asset that is traded, each way. There are none without whole shares.
std::vector<Change> single_lots(const model::Mandate& mandate, std::span<const double> weights);

/// The problem and the spare limits must outlive them.
struct Gauges {
    Gauges(const model::Problem& problem, const Target& target, std::span<const model::SumLimit> spare,
           const Portfolio& portfolio);

    std::vector<double> weights; ///< by asset
    Gauge net_return;            ///< these two a period
    Gauge variance;
    std::vector<Gauge> limits;
};

} // namespace sparsefolio::explanation
