#include "host/model/rows.hpp"

namespace sparsefolio::model {

using kernels::infinity;

/// A limit on a sum is one more entry here.
std::vector<Row> rows_of(const MarketData& market, const Mandate& mandate, const Layout& layout) {
    const int n = market.assets();
    std::vector<Row> rows;
    rows.push_back({.keyword = "budget", .factors = std::vector<double>(n, 1), .bounds = mandate.budget});
    const bool is_charged = mandate.has_charges && layout.involves_trading;
    rows.push_back({.keyword = "min_return",
                    .factors = market.mean,
                    .feature = is_charged || mandate.borrow_cost > 0 ? feature::charges : nullptr,
                    .weight = -1,
                    .is_convex = mandate.fee == 0 && mandate.is_tax_convex,
                    .has_impact = is_charged && mandate.has_impact});
    if (layout.earns_by_keeping) { rows.back() = {.feature = feature::trade_size, .weight = -1}; }
    if (layout.involves_trading) { rows.push_back({.keyword = "max_turnover", .feature = feature::trade_size}); }
    if (is_charged && mandate.pays_from_cash) {
        rows.push_back({.keyword = "max_budget",
                        .factors = std::vector<double>(n, 1),
                        .feature = feature::cost,
                        .weight = mandate.horizon,
                        .is_convex = mandate.fee == 0,
                        .bounds = {-infinity, mandate.budget.upper},
                        .has_impact = mandate.has_impact});
        if (!mandate.budget.is_point()) { rows[kernels::budget_row].bounds.upper = infinity; }
    }
    if (mandate.max_tax < infinity) {
        rows.push_back({.keyword = "max_tax",
                        .feature = is_charged ? feature::tax : nullptr,
                        .weight = mandate.horizon,
                        .is_convex = mandate.is_tax_convex,
                        .bounds = {-infinity, mandate.max_tax},
                        .is_money = true});
    }
    const auto limit_realised = [&](const char* keyword, Feature feature, double most) {
        if (most == infinity) { return; }
        rows.push_back({.keyword = keyword,
                        .feature = feature,
                        .is_convex = false,
                        .bounds = {-infinity, most},
                        .is_money = true});
    };
    limit_realised("max_gain", feature::realised<Realised::gain>, mandate.max_gain);
    limit_realised("max_short_term_gain", feature::realised<Realised::short_term_gain>, mandate.max_short_term_gain);
    limit_realised("max_loss", feature::realised<Realised::loss>, mandate.max_loss);
    if (mandate.max_short > 0) {
        rows.push_back(
            {.keyword = "max_short", .feature = feature::short_size, .bounds = {-infinity, mandate.max_short}});
    }
    if (mandate.max_large_total < mandate.gross()) {
        rows.push_back({.keyword = "max_large_total",
                        .feature = feature::large_size,
                        .is_convex = false,
                        .bounds = {-infinity, mandate.max_large_total}});
    }
    for (Row& row : rows) { row.factors.resize(n); }
    return rows;
}

} // namespace sparsefolio::model
