// The sums that a mandate limits, in the user's terms.
#pragma once

#include "host/model/features.hpp"

namespace sparsefolio::model {

/// The weights from which moves are measured.
enum class Origin : std::uint8_t { zero, holdings, benchmark };

/// What a case needs of the model.
struct Layout {
    Origin origin = Origin::zero;
    bool involves_trading = false; ///< the model has a row for the turnover
    bool has_second_count = false; ///< of the trades if the origin is zero, and otherwise of the assets held
    bool counts_shorts = false;    ///< as the second count, which no case limits, so that a tree can divide at it
    bool earns_by_keeping = false; ///< the return is minus the turnover, so that the most return is the least of that
    double borrow_periods = 1;     ///< that the borrowing costs are stated for

    auto operator<=>(const Layout&) const = default;
};

/// Present if the layout involves trading.
inline constexpr int turnover_row = 2;

/// factors'x + weight (the sum of a feature), within bounds. With a feature, only the bound that a rise in it would
/// break may be finite.
struct Row {
    const char* keyword = "";
    std::vector<double> factors; ///< by asset
    Feature feature = nullptr;
    double weight = 1;
    bool is_convex = true; ///< of the feature
    Interval bounds{-kernels::infinity, kernels::infinity};
    bool has_impact = false; ///< beside the feature, and with its weight
    double penalty = 0;      ///< of a unit outside the bounds, or zero if they are hard
    bool is_money = false;   ///< its keyword gives it times the account's worth

    /// What one asset adds at this weight.
    [[nodiscard]] double part(const Mandate& mandate, int asset, double x) const {
        const AssetTerms& terms = mandate.assets[asset];
        const double charged = feature != nullptr ? feature(mandate, terms, x).at(x) : 0;
        return factors[asset] * x + weight * (charged + (has_impact ? mandate.impact_at(terms, x) : 0));
    }
};

/// All but those of groups and exposures. The budget, the return and the turnover have fixed places, and each case
/// bounds the last two.
std::vector<Row> rows_of(const MarketData& market, const Mandate& mandate, const Layout& layout);

} // namespace sparsefolio::model
