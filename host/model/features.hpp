// What rows and counts add up: functions of one asset's weight that are straight between its breakpoints.
#pragma once

#include "host/model/mandate.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::model {

using kernels::Line;

/// Gives the line that the feature follows at a weight. At a breakpoint its value must be the least on either side.
using Feature = Line (*)(const Mandate& mandate, const AssetTerms& terms, double weight);

/// Every weight at which some feature may jump or bend, in rising order.
inline void list_breakpoints(const Mandate& mandate, const AssetTerms& terms, std::vector<double>& weights) {
    weights.assign({-mandate.large_weight, 0.0, terms.held, mandate.large_weight});
    for (const Stretch& own : mandate.stretches_of(terms)) { weights.push_back(own.floor); }
    std::ranges::sort(weights);
}

namespace feature {

inline Line held(const Mandate& /*mandate*/, const AssetTerms& /*terms*/, double weight) {
    return {weight != 0 ? 1.0 : 0.0};
}

inline Line traded(const Mandate& /*mandate*/, const AssetTerms& terms, double weight) {
    return {weight != terms.held ? 1.0 : 0.0};
}

inline Line held_short(const Mandate& /*mandate*/, const AssetTerms& /*terms*/, double weight) {
    return {weight < 0 ? 1.0 : 0.0};
}

inline Line trade_size(const Mandate& /*mandate*/, const AssetTerms& terms, double weight) {
    return weight >= terms.held ? Line{-terms.held, 1} : Line{terms.held, -1};
}

inline Line short_size(const Mandate& /*mandate*/, const AssetTerms& /*terms*/, double weight) {
    return {0, weight < 0 ? -1.0 : 0.0};
}

/// For a period, as the tax is, and with the fee.
inline Line cost(const Mandate& mandate, const AssetTerms& terms, double weight) {
    const double rate = weight >= terms.held ? terms.buy_cost : -terms.sell_cost;
    return {(weight != terms.held ? mandate.fee : 0) - rate * terms.held, rate};
}

template <Realised What> Line realised(const Mandate& mandate, const AssetTerms& terms, double weight) {
    const std::span<const Stretch> stretches = mandate.stretches_of(terms);
    return weight >= terms.held || stretches.empty() ? Line{} : stretch_at(stretches, weight)[What];
}

inline constexpr Feature tax = realised<Realised::tax>;

inline Line cost_and_tax(const Mandate& mandate, const AssetTerms& terms, double weight) {
    const Line paid = cost(mandate, terms, weight);
    const Line owed = tax(mandate, terms, weight);
    return {paid.offset + owed.offset, paid.slope + owed.slope};
}

/// All that is taken from the return, but for the impact.
inline Line charges(const Mandate& mandate, const AssetTerms& terms, double weight) {
    const Line traded = cost_and_tax(mandate, terms, weight);
    return {traded.offset, traded.slope - (weight < 0 ? terms.borrow_cost : 0)};
}

/// The size of a position that is large. A holding that was saved at the edge may be a rounding over it.
inline Line large_size(const Mandate& mandate, const AssetTerms& terms, double weight) {
    const bool is_large =
        std::abs(weight) > mandate.large_weight + (weight == terms.held ? kernels::tolerance::given_back : 0);
    return {0, is_large ? std::copysign(1.0, weight) : 0};
}

} // namespace feature

/// The sum of a feature over all assets, of which some are listed and the others have a weight of zero.
inline double total_of(Feature feature, const Mandate& mandate, const Portfolio& weights) {
    const std::vector<double> dense = by_asset(weights, mandate.assets.size());
    double total = 0;
    for (std::size_t j = 0; j < dense.size(); ++j) {
        total += feature(mandate, mandate.assets[j], dense[j]).at(dense[j]);
    }
    return total;
}

/// A period, for all trades to these weights.
inline double total_impact(const Mandate& mandate, const Portfolio& weights) {
    if (!mandate.has_impact) { return 0; }
    const std::vector<double> dense = by_asset(weights, mandate.assets.size());
    double total = 0;
    for (std::size_t j = 0; j < dense.size(); ++j) { total += mandate.impact_at(mandate.assets[j], dense[j]); }
    return total;
}

} // namespace sparsefolio::model
