// The columns of a sweep's results, for its file and for Python's table.
#pragma once

#include <array>

namespace sparsefolio::request::sweep_file {

/// A row is a flat view of a result's JSON.
struct Column {
    const char* heading;
    const char* pointer;
    bool text = false;
};

inline constexpr std::array columns{
    Column{"sparsefolio_format", "/format"},
    Column{"case", "/number"},
    Column{"target_return", "/case/target_return"},
    Column{"min_return", "/case/min_return"},
    Column{"max_variance", "/case/max_variance"},
    Column{"max_volatility", "/case/max_volatility"},
    Column{"risk_slack", "/case/risk_slack"},
    Column{"max_assets", "/case/max_assets"},
    Column{"status", "/status", true},
    Column{"count", "/count"},
    Column{"lower_bound", "/lower_bound"},
    Column{"expected_return", "/expected_return"},
    Column{"variance", "/variance"},
    Column{"oos_periods", "/out_of_sample/periods"},
    Column{"oos_mean", "/out_of_sample/mean"},
    Column{"oos_deviation", "/out_of_sample/deviation"},
    Column{"oos_sharpe", "/out_of_sample/sharpe"},
    Column{"markowitz_count", "/markowitz/count"},
    Column{"markowitz_variance", "/markowitz/variance"},
    Column{"markowitz_oos_periods", "/markowitz/out_of_sample/periods"},
    Column{"markowitz_oos_mean", "/markowitz/out_of_sample/mean"},
    Column{"markowitz_oos_deviation", "/markowitz/out_of_sample/deviation"},
    Column{"markowitz_oos_sharpe", "/markowitz/out_of_sample/sharpe"},
    Column{"device", "/device", true},
    Column{"seed", "/seed"},
    Column{"local_searches", "/local_searches"},
    Column{"seconds", "/seconds"},
    Column{"seconds_to_best", "/seconds_to_best"},
    Column{"weights", "/weights"},
    Column{"message", "/message", true},
    Column{"solver", "/solver", true},
    Column{"run", "/run", true},
    Column{"command", "/command", true},
    // Format 2 goes on.
    Column{"max_trades", "/case/max_trades"},
    Column{"max_turnover", "/case/max_turnover"},
    Column{"risk_aversion", "/case/risk_aversion"},
    Column{"objective", "/objective", true},
    Column{"value", "/value"},
    Column{"bound", "/bound"},
    Column{"gap", "/gap"},
    Column{"turnover", "/turnover"},
    Column{"trades", "/trades"},
    // Format 3 goes on.
    Column{"account", "/case/account", true},
    Column{"cash", "/case/cash"},
    Column{"max_tax", "/case/max_tax"},
    Column{"min_budget", "/case/min_budget"},
    Column{"max_budget", "/case/max_budget"},
    Column{"worth", "/worth"},
    Column{"cash_left", "/cash"},
    Column{"costs", "/costs"},
    Column{"tax", "/tax"},
    Column{"orders", "/orders"},
    Column{"order_prices", "/order_prices"},
    Column{"lots_sold", "/lots_sold"},
    // Format 4 goes on.
    Column{"penalties", "/penalties"},
    Column{"eased", "/eased"},
    Column{"limits", "/limits"},
    Column{"risk_by_factor", "/risk/by_factor"},
    Column{"risk_by_asset", "/risk/by_asset"},
    Column{"reasons", "/reasons"},
    Column{"budget", "/case/budget"},
    Column{"max_weight", "/case/max_weight"},
    Column{"min_weight", "/case/min_weight"},
    Column{"large_weight", "/case/large_weight"},
    Column{"max_large_total", "/case/max_large_total"},
    Column{"max_short", "/case/max_short"},
    Column{"borrow_cost", "/case/borrow_cost"},
    Column{"max_active_weight", "/case/max_active_weight"},
    Column{"min_trade", "/case/min_trade"},
    Column{"trade_cost", "/case/trade_cost"},
    Column{"impact", "/case/impact"},
    Column{"impact_power", "/case/impact_power"},
    Column{"horizon", "/case/horizon"},
    Column{"trade_fee", "/case/trade_fee"},
    Column{"tax_rate", "/case/tax_rate"},
    Column{"short_term_tax_rate", "/case/short_term_tax_rate"},
    Column{"wash_window", "/case/wash_window"},
    Column{"max_gain", "/case/max_gain"},
    Column{"max_short_term_gain", "/case/max_short_term_gain"},
    Column{"max_loss", "/case/max_loss"},
    Column{"min_assets", "/case/min_assets"},
    Column{"risk_free", "/case/risk_free"},
    Column{"method", "/case/method", true},
    Column{"effort", "/case/effort"},
    Column{"case_local_searches", "/case/local_searches"},
    Column{"patience", "/case/patience"},
    Column{"chains", "/case/chains"},
    Column{"penalty", "/case/penalty", true},
    Column{"case_seed", "/case/seed"},
};

inline constexpr int latest_format = 4;

inline std::size_t column_count(int format) {
    return std::array<std::size_t, latest_format>{33, 42, 54, columns.size()}.at(format - 1);
}

} // namespace sparsefolio::request::sweep_file
