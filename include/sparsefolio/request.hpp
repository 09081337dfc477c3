// What to solve and how. Every field means what the command line's flag of that name means.
#pragma once

#include "sparsefolio/result.hpp"

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio {

/// One case. At most one of the first two is set, and at most one of the next three. `max_assets` goes with
/// those three only if an objective is named. With nothing set the answer is the Markowitz portfolio.
struct Target {
    std::optional<double> target_return;
    std::optional<double> min_return;
    std::optional<double> max_variance;
    std::optional<double> max_volatility;
    std::optional<double> risk_slack;
    std::optional<int> max_assets;

    bool annual = false; ///< returns, risks and the risk-free rate are yearly, which needs periods_per_year
    std::optional<double> periods_per_year;

    /// By default the utility under a risk aversion, the fewest assets under a risk cap, and otherwise the least
    /// variance.
    std::optional<Objective> objective;
    std::optional<double> risk_aversion;
    std::optional<double> risk_free; ///< what cash earns, and what the Sharpe ratio must beat
    std::optional<int> min_assets;
    std::optional<int> max_trades;
    std::optional<double> max_turnover; ///< buys plus sells
};

/// Limits on the sum of some assets' weights. With shorts or borrowing the defaults are real limits, which an infinity
/// lifts.
struct Group {
    std::string name;
    std::vector<std::string> assets;
    double min = 0;
    double max = 1;
    std::optional<double> min_active; ///< on that sum less the benchmark's
    std::optional<double> max_active;

    std::optional<int> min_assets; ///< how many of its assets are held; a least count needs a minimum weight
    std::optional<int> max_assets;
    std::vector<double> shares; ///< empty, or for each asset the share of it that is in the group, as for a fund

    /// Makes the limits on its weight soft: each unit outside them takes this off a return or a utility.
    std::optional<double> penalty;
};

/// Limits on the sum of weights times some number, such as a beta or a score.
struct Exposure {
    std::string name;
    std::vector<Holding> values; ///< each `weight` is the asset's number; an asset that is left out has zero
    std::optional<double> min;
    std::optional<double> max;
    std::optional<double> min_active; ///< on that sum less the benchmark's
    std::optional<double> max_active;
    std::optional<double> penalty; ///< as a group's
};

/// For one asset, in place of the limits for all.
struct AssetLimit {
    std::string asset;
    std::optional<double> min_weight;
    std::optional<double> max_weight;
    bool required = false;

    std::optional<double> lower; ///< plain bounds on the signed weight, beside the limits on its size
    std::optional<double> upper;
    bool may_buy = true; ///< if not, the weight cannot rise above what is held
    bool may_sell = true;
    std::optional<double> buy_cost; ///< in place of `trade_cost`, for each side
    std::optional<double> sell_cost;

    std::optional<double> impact;
    std::optional<double> borrow_cost;
    std::optional<double> min_active; ///< on its weight less the benchmark's
    std::optional<double> max_active;
    std::optional<double> min_trade; ///< on the size of a trade
    std::optional<double> max_trade;

    std::string identical; ///< assets with the same label are one under a wash window
};

/// Shares of one asset that were bought together. The positions of one asset add up.
struct Position {
    std::string asset;
    double shares = 0;                             ///< negative for a short
    std::optional<double> cost;                    ///< of a share; a tax rate needs it
    std::optional<std::chrono::sys_days> acquired; ///< a short-term rate, a wash window or an order by age needs it
    std::string id{};                              ///< the broker's, if any; it comes back with a sale
};

/// An earlier sale. One at a loss bars a purchase within a wash window.
struct Sale {
    std::string asset;
    std::chrono::sys_days date;
    double gain = 0; ///< money
};

enum class LotOrder : std::uint8_t { least_tax, fifo, lifo, highest_cost };

struct Quote {
    std::string asset;
    double price = 0;
    double lot = 1;     ///< the shares that are traded together under `whole_shares`
    double min_lot = 0; ///< there, a trade and the position that it leaves are zero or at least so many shares
};

/// Holdings in money. Its worth is its positions plus its cash, and weights are shares of that.
struct Account {
    std::vector<Position> positions;
    std::vector<Quote> quotes; ///< for every asset that is held, or is not excluded
    double cash = 0;           ///< less any withdrawal, so it may be negative
};

struct Limits {
    double max_weight = 1; ///< on the size of a position; shorts and borrowing let it be above 1
    double min_weight = 0; ///< a weight is zero or at least this
    std::vector<Group> groups;
    std::vector<std::string> require;
    std::vector<std::string> exclude;

    std::vector<AssetLimit> asset_limits;
    std::vector<Exposure> exposures;
    std::vector<Holding> benchmark_weights; ///< return and risk are those of the portfolio less these
    double max_short = 0;                   ///< the most that the short positions add up to

    std::vector<Holding> holdings; ///< held now; what they leave of 100% is cash to invest
    double min_trade = 0;          ///< a weight that changes does so by at least this
    double trade_cost = 0;         ///< of a unit of turnover, taken from the expected return
    double horizon = 1;            ///< the periods that costs are spread over

    /// What the weights add up to, or the ends of a range; the rest is cash. An end that is not given is 100%, or the
    /// other end if that would cross it.
    std::optional<double> budget;
    std::optional<double> min_budget;
    std::optional<double> max_budget;

    std::optional<double> large_weight;    ///< positions that are larger than this
    std::optional<double> max_large_total; ///< add up to at most this

    std::vector<Holding> start; ///< a portfolio to begin from. If it meets the limits, the answer is no worse

    /// In place of `holdings`; the members after it need one. It pays costs and fees from its cash, so they count
    /// toward `max_budget`. With those or whole shares, `min_budget` is by default 1% under that.
    std::optional<Account> account;
    bool whole_shares = false; ///< every trade is a whole number of lots, or sells the whole position
    double trade_fee = 0;      ///< money, for each asset that is traded

    /// Selling a share costs this much of its gain, and the lots go in `lot_order`.
    std::optional<double> tax_rate;
    std::optional<double> short_term_tax_rate; ///< for lots that on `as_of` have been held for a year or less
    std::optional<std::chrono::sys_days> as_of;
    std::optional<double> max_tax; ///< money, net of losses

    /// A trade costs  impact |trade|^impact_power  more, both as shares of the portfolio. The power is 1.5 or 2.
    double impact = 0;
    double impact_power = 1.5;
    double borrow_cost = 0;                  ///< of a unit of a short, for a period, or a year if the target is annual
    std::optional<double> max_active_weight; ///< on the size of each weight less the benchmark's

    LotOrder lot_order = LotOrder::least_tax; ///< this and all after it need a tax rate, which may be zero

    /// Days. No lot is sold at a loss while a part of another that was bought within them is kept, and no asset is
    /// bought that was sold at a loss within them.
    std::optional<int> wash_window;
    std::vector<Sale> sales;

    std::optional<double> max_gain; ///< these three are money, and net
    std::optional<double> max_short_term_gain;
    std::optional<double> max_loss;
};

enum class Method : std::uint8_t { automatic, mbh };
enum class Penalty : std::uint8_t { log, exp };

/// The best answer so far. `count` is zero until there is one.
struct Progress {
    int count = 0;
    double variance = 0;
    double lower_bound = 0;
    long local_searches = 0;
    double seconds = 0;
    double value = 0; ///< these two as in the Result
    double bound = 0;
};

struct Options {
    Method method = Method::automatic;
    Penalty penalty = Penalty::log;
    double effort = 1; ///< multiplies the work that the default method spends
    std::optional<long> local_searches;
    int patience = 10;
    std::optional<int> chains;
    bool prove = false;
    std::optional<double> time_limit; ///< seconds for each case
    std::uint64_t seed = 0;
    std::optional<int> threads;
    std::string device = "auto"; ///< "auto", "cpu", "cuda", "cuda:N" or "cuda:all"

    /// Called by solve() on the calling thread.
    std::function<void(const Progress&)> progress;
    /// Polled from any thread. Once it returns true the best portfolio so far comes back.
    std::function<bool()> interrupted;

    bool stop_early = false; ///< a time limit only cuts the usual work short, and what is left of it is not used

    /// Like `prove`, but only until the gap, or the distance from the value to the bound, is at most this. The distance
    /// is in the objective's units, and yearly if the target is.
    std::optional<double> gap;
    std::optional<double> absolute_gap;

    /// Keywords, groups and exposures. Where there is no portfolio the first is eased, and the next only if that is not
    /// enough, each as little as will do.
    std::vector<std::string> relax;
    bool explain = false;

    bool certify = false; ///< fills the result's `certificate`, which may take as long again as `time_limit`
    bool trace = false;   ///< fills its `trace`
};

} // namespace sparsefolio
