// What rows and counts add up: functions of one asset's weight that are straight between its breakpoints.
#pragma once

#include "host/model/mandate.hpp"
#include "kernels/core/tolerance.hpp"

#include <array>

namespace sparsefolio::model {

using kernels::Line;

/// Gives the line that the feature follows at a weight. At a breakpoint its value must be the least on either side.
using Feature = Line (*)(const Mandate& mandate, const AssetTerms& terms, double weight);

/// Every weight at which some feature may jump or bend.
inline auto breakpoints(const Mandate& mandate, const AssetTerms& terms) {
    return std::array{-mandate.large_weight, 0.0, terms.held, mandate.large_weight};
}

namespace feature {

inline Line held(const Mandate& /*mandate*/, const AssetTerms& /*terms*/, double weight) {
    return {weight != 0 ? 1.0 : 0.0};
}

inline Line traded(const Mandate& /*mandate*/, const AssetTerms& terms, double weight) {
    return {weight != terms.held ? 1.0 : 0.0};
}

inline Line trade_size(const Mandate& /*mandate*/, const AssetTerms& terms, double weight) {
    return weight >= terms.held ? Line{-terms.held, 1} : Line{terms.held, -1};
}

inline Line short_size(const Mandate& /*mandate*/, const AssetTerms& /*terms*/, double weight) {
    return {0, weight < 0 ? -1.0 : 0.0};
}

/// A period.
inline Line cost(const Mandate& /*mandate*/, const AssetTerms& terms, double weight) {
    const double rate = weight >= terms.held ? terms.buy_cost : -terms.sell_cost;
    return {-(rate * terms.held), rate};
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
    std::vector<double> dense(mandate.assets.size());
    for (int i = 0; i < weights.size(); ++i) { dense[weights.assets[i]] = weights.weights[i]; }
    double total = 0;
    for (std::size_t j = 0; j < dense.size(); ++j) {
        total += feature(mandate, mandate.assets[j], dense[j]).at(dense[j]);
    }
    return total;
}

} // namespace sparsefolio::model
