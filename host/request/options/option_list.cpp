#include "host/request/options/options.hpp"

namespace sparsefolio::request {

namespace {

/// The member of a Request at the end of a path of members.
template <auto... Path> Field at(Request& request) { return &(request.*....*Path); }

template <auto Member> constexpr auto file_rule = at<&Request::files, Member>;
template <auto Member> constexpr auto rule = at<&Request::history, Member>;
template <auto Member> constexpr auto estimation = at<&Request::history, &HistoryRules::estimation, Member>;
template <auto Member> constexpr auto target = at<&Request::target, Member>;
template <auto Member> constexpr auto limit = at<&Request::limits, Member>;
template <auto Member> constexpr auto term = at<&Request::terms, Member>;
template <auto Member> constexpr auto setting = at<&Request::options, Member>;
template <auto Member> constexpr auto account_rule = at<&Request::account, Member>;
template <auto Member> constexpr auto research_file = at<&Request::research, Member>;
Field table(Request& /*request*/) { return {}; }

using enum Section;
constexpr Scope market = Scope::data;
constexpr Scope each = Scope::each;
constexpr Scope run = Scope::run;
constexpr Scope machine = Scope::machine;

// In a grid, the last of the options of Scope::each changes fastest.
// clang-format off
constexpr Option declared[]{
    {"prices", "PATH", data, market, table,
     "Prices: a table, files or a folder with one asset each, or - for standard input"},
    {"returns", "PATH", data, market, table, "Returns, likewise"},
    {"mean", "FILE", data, market, table, "Expected returns a period, or zero. With prices they replace the estimated ones"},
    {"covariance", "FILE", data, market, table, "Covariance matrix"},
    {"loadings", "FILE", data, market, table, "Factor model: assets by factors"},
    {"factor_covariance", "FILE", data, market, table, "Factor model: factors by factors"},
    {"specific_variance", "FILE", data, market, table, "Factor model: one variance for each asset"},
    {"orlib", "FILE", data, market, table, "An OR-Library port or indtrack file"},
    {"assets", "A,B", data, market, rule<&HistoryRules::assets>,
     "Read only these; * takes every column of numbers for an asset"},
    {"log_returns", "", data, market, estimation<&Estimation::log_returns>,
     "Take log returns of the prices, not simple ones"},
    {"percent", "", data, market, rule<&HistoryRules::percent>, "The returns are in percent"},
    {"from", "DATE", data, market, rule<&HistoryRules::from>, "First row to keep"},
    {"to", "DATE", data, market, rule<&HistoryRules::to>, "Last row to keep"},
    {"train", "N", data, market, estimation<&Estimation::train>,
     "Estimate on the first N returns, and score on the rest"},
    {"estimator", "sample|ledoit-wolf|factor", data, market, estimation<&Estimation::estimator>,
     "Covariance estimator (default sample)"},
    {"factors", "N", data, market, estimation<&Estimation::factors>,
     "Principal components of the factor estimator (default: those above noise)"},
    {"benchmark", "NAME", data, market, estimation<&Estimation::benchmark>,
     "Track this column: return and risk are in excess of it"},
    {"missing", "auto|drop-assets|drop-rows|error", data, market, rule<&HistoryRules::missing>,
     "Missing values (default: drop whichever loses least)"},

    {"date_column", "COLUMN", files, market, file_rule<&FileRules::date_column>,
     "The dates, by heading or number; several as A,B; or none"},
    {"symbol_column", "COLUMN", files, market, file_rule<&FileRules::symbol_column>,
     "The assets' names, in a table with a row for each asset and date; or none"},
    {"where", "COLUMN=TEXT", files, market, file_rule<&FileRules::where>,
     "In such a table, read only the rows that have this text in that column"},
    {"column", "COLUMN", files, market, file_rule<&FileRules::column>,
     "The field to read (default: adjusted close, or close)"},
    {"table_column", "TABLE.ROLE=COLUMN", files, market, at<&Request::table_columns>,
     "A column of a mandate's table, such as holdings.weight=Share; by heading or number, or none"},
    {"sheet", "NAME", files, market, file_rule<&FileRules::sheet>, "The sheet of a workbook"},
    {"date_order", "auto|dmy|mdy", files, market, rule<&HistoryRules::date_order>,
     "Day or month first, where the dates do not settle it"},
    {"decimal", "auto|point|comma", files, market, file_rule<&FileRules::decimal>, "The decimal mark"},
    {"encoding", "NAME", files, market, file_rule<&FileRules::encoding>, "Such as cp1251 or shift_jis"},

    {"target_return", "X", targets, each, target<&Target::target_return>, "Expected return, exactly"},
    {"min_return", "X", targets, each, target<&Target::min_return>, "Expected return, at least"},
    {"max_variance", "X", targets, each, target<&Target::max_variance>, "Variance, at most"},
    {"max_volatility", "X", targets, each, target<&Target::max_volatility>, "Volatility, at most"},
    {"risk_slack", "X", targets, each, target<&Target::risk_slack>, "Variance within this share of the least"},
    {"max_assets", "K", targets, each, target<&Target::max_assets>, "Hold at most K assets"},
    {"annual", "", targets, run, target<&Target::annual>, "The targets and the risk-free rate are yearly"},
    {"periods_per_year", "X", targets, run, target<&Target::periods_per_year>, "Default: from the dates"},

    {"budget", "X", limits, run, limit<&Limits::budget>, "What the weights add up to (default 100%); the rest is cash"},
    {"min_budget", "X", limits, each, term<&model::Terms::min_budget>, "What they add up to, at least"},
    {"max_budget", "X", limits, each, term<&model::Terms::max_budget>, "What they add up to, at most; above 100% is borrowing"},
    {"max_weight", "X", limits, run, at<&Request::max_weight>, "Largest size of a position"},
    {"min_weight", "X", limits, run, limit<&Limits::min_weight>, "A position is zero or at least this size"},
    {"large_weight", "X", limits, run, limit<&Limits::large_weight>, "A position above this size is large"},
    {"max_large_total", "X", limits, run, limit<&Limits::max_large_total>, "The most that large positions add up to"},
    {"asset_limits", "FILE", limits, run, table, 
     "Table of assets with any of min_weight, max_weight, required, lower, upper, may_buy, may_sell, buy_cost, sell_cost, impact, borrow_cost, min_active, max_active, min_trade, max_trade and identical"},
    {"min_assets", "K", limits, run, target<&Target::min_assets>, "Hold at least K assets (needs a minimum weight)"},
    {"require", "A,B", limits, run, limit<&Limits::require>, "Must be held (needs a minimum weight)"},
    {"exclude", "A,B", limits, run, limit<&Limits::exclude>, "Must not be held"},
    {"groups", "FILE", limits, run, table, "Table of asset,group, and perhaps the share of a fund that is in the group"},
    {"group_limits", "FILE", limits, run, table, 
     "Table of groups with any of min, max, min_active, max_active, min_assets, max_assets and penalty"},
    {"exposures", "FILE", limits, run, table, "Table of assets by named numbers, such as a beta or a score"},
    {"exposure_limits", "FILE", limits, run, table,
     "Table of exposures with any of min, max, min_active, max_active and penalty"},
    {"benchmark_weights", "FILE", limits, run, table, "Table of asset,weight: return and risk are relative to these"},
    {"max_short", "X", limits, run, limit<&Limits::max_short>, "The most that short positions add up to (default 0)"},
    {"borrow_cost", "R", limits, run, limit<&Limits::borrow_cost>, "What a unit of a short costs, taken from the expected return"},
    {"max_active_weight", "W", limits, run, limit<&Limits::max_active_weight>, "The most that a weight differs from the benchmark's"},

    {"holdings", "PATH", rebalancing, run, table, "Table of asset,weight held now, where the rest of 100% is cash; or of asset,shares or asset,value, which is an account; or several files of its lots, or their folder"},
    {"max_trades", "K", rebalancing, each, target<&Target::max_trades>, "At most K weights change", 0},
    {"max_turnover", "X", rebalancing, each, target<&Target::max_turnover>, "Buys plus sells, at most"},
    {"min_trade", "X", rebalancing, run, limit<&Limits::min_trade>, "A weight that changes does so by at least this"},
    {"trade_cost", "X", rebalancing, run, limit<&Limits::trade_cost>,
     "Cost of a unit of turnover, taken from the expected return"},
    {"impact", "C", rebalancing, run, limit<&Limits::impact>, "Market impact: a trade costs C |trade|^P more"},
    {"impact_power", "P", rebalancing, run, limit<&Limits::impact_power>, "1.5 (default) or 2"},
    {"horizon", "N", rebalancing, run, limit<&Limits::horizon>, "Periods that the cost is spread over (default 1)"},
    {"account", "NAME", rebalancing, run, account_rule<&AccountRules::name>, "Read only this account's rows of the holdings. Without it a sweep takes each account"},
    {"ignore", "A,B", rebalancing, run, account_rule<&AccountRules::ignored>, "Leave these rows of the holdings and the benchmark out"},

    {"cash", "AMOUNT", accounts, each, term<&model::Terms::cash>, "Cash beside that in the holdings; a withdrawal is negative. Alone, it opens an account"},
    {"quotes", "FILE", accounts, run, table, "Table of asset,price, and perhaps lot and min_lot (default: the holdings' prices, or the last row of the prices)"},
    {"whole_shares", "", accounts, run, limit<&Limits::whole_shares>, "Every trade is a whole number of lots, or sells the whole position"},
    {"trade_fee", "AMOUNT", accounts, run, limit<&Limits::trade_fee>, "Money, for each asset that is traded"},
    {"tax_rate", "R", accounts, run, limit<&Limits::tax_rate>, "On gains; the holdings need the cost of each lot"},
    {"short_term_tax_rate", "S", accounts, run, limit<&Limits::short_term_tax_rate>, "For lots held a year or less; the holdings need the day that each was acquired"},
    {"as_of", "DATE", accounts, run, account_rule<&AccountRules::as_of>, "The day of the trades"},
    {"max_tax", "AMOUNT", accounts, each, term<&model::Terms::max_tax>, "The net tax of this rebalance, at most"},
    {"max_gain", "AMOUNT", accounts, run, limit<&Limits::max_gain>, "Its net gain, at most"},
    {"max_short_term_gain", "AMOUNT", accounts, run, limit<&Limits::max_short_term_gain>, "Its net short-term gain, at most"},
    {"max_loss", "AMOUNT", accounts, run, limit<&Limits::max_loss>, "Its net loss, at most"},
    {"lot_order", "least-tax|fifo|lifo|highest-cost", accounts, run, limit<&Limits::lot_order>, "The order in which an asset's lots are sold (default least-tax)"},
    {"wash_window", "DAYS", accounts, run, limit<&Limits::wash_window>, "The orders cause no wash sale; the American rule is 30", 0},
    {"sales", "FILE", accounts, run, table, "Table of asset,date,gain. What was sold at a loss within the window is not bought"},

    {"objective", "assets|variance|trades|return|utility|sharpe", objective, run, target<&Target::objective>,
     "Default: the fewest assets under a risk cap, and otherwise the least variance"},
    {"risk_aversion", "G", objective, each, target<&Target::risk_aversion>, "The most of return - G/2 * variance"},
    {"risk_free", "X", objective, run, target<&Target::risk_free>, "What cash earns, and the rate in the Sharpe ratio (default 0)"},

    {"method", "auto|mbh", search, run, setting<&Options::method>, "mbh is the paper's method alone (default auto)"},
    {"effort", "X", search, run, setting<&Options::effort>, "Multiplies the work of the default method (default 1)"},
    {"prove", "", search, run, setting<&Options::prove>, "Go on until the answer is proven or the time limit comes"},
    {"gap", "G", search, run, setting<&Options::gap>, "Likewise, but only until the gap is at most G"},
    {"absolute_gap", "A", search, run, setting<&Options::absolute_gap>, "Or until the value is within A of its bound; yearly under annual targets"},
    {"relax", "A,B", search, run, setting<&Options::relax>, "With no portfolio, ease the first of these limits, and then the next, as little as will do"},
    {"explain", "", search, run, setting<&Options::explain>, "Add the limits with their shadow prices, the risk's parts, and what each trade does"},
    {"start", "FILE", search, run, table, "Table of asset,weight to begin from. If it meets the limits, the answer is no worse"},
    {"time_limit", "SECONDS", search, run, setting<&Options::time_limit>, "For each case. An answer that is not proven is improved until then"},
    {"stop_early", "", search, run, setting<&Options::stop_early>, "Stop after the usual work, even with time left"},
    {"local_searches", "N", search, run, setting<&Options::local_searches>,
     "Frank-Wolfe searches in all (mbh: default 500)"},
    {"patience", "N", search, run, setting<&Options::patience>,
     "Failed hops before a chain starts afresh (default 10)"},
    {"chains", "N", search, run, setting<&Options::chains>, "Chains that run at once"},
    {"penalty", "log|exp", search, run, setting<&Options::penalty>, "The concave stand-in for the count (default log)"},
    {"seed", "N", search, run, setting<&Options::seed>, "Seed of the random numbers (default 0)"},
    {"certificate", "FILE", search, machine, research_file<&ResearchFiles::certificate>, "Save the problem, the portfolio and the proof of its bound, for python -m sparsefolio.verify"},
    {"write_model", "FILE", search, machine, research_file<&ResearchFiles::model>, "Save the request as a mixed-integer model, in a file that ends in .mps or .lp"},
    {"trace", "FILE", search, machine, research_file<&ResearchFiles::trace>, "Save a CSV row for each change of the value or the bound; with mbh, for each local search"},
    {"threads", "N", search, machine, setting<&Options::threads>, "Default: all cores"},
    {"device", "auto|cpu|cuda[:N|:all]", search, machine, setting<&Options::device>, "Where the chains run (default auto)"},
};
// clang-format on

} // namespace

std::span<const Option> all_options() { return declared; }

} // namespace sparsefolio::request
