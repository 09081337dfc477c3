#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio {

enum class Status : std::uint8_t {
    optimal,    ///< proven
    feasible,   ///< meets every limit
    infeasible, ///< proven; the message says why
    unknown,    ///< nothing was found, and nothing proven
};

const char* to_string(Status status);

enum class Objective : std::uint8_t {
    assets,          ///< the fewest
    variance,        ///< the least
    trades,          ///< the fewest
    expected_return, ///< the most
    utility,         ///< the most of  return - risk_aversion / 2 * variance
    sharpe,          ///< the most of  (return - risk_free) / volatility
};

/// As the command line spells it, which is "return" for expected_return.
const char* to_string(Objective objective);

struct Holding {
    std::string asset;
    double weight = 0;
};

/// Fixed weights over the returns that `train` held back. A figure that is undefined is NaN.
struct OutOfSample {
    int periods = 0;
    double mean = 0;
    double deviation = 0;
    double sharpe = 0;
};

/// The least-variance portfolio under the same return and limits, with no limit on count or buy-in.
struct Markowitz {
    int count = 0;
    double variance = 0;
    std::optional<OutOfSample> out_of_sample;
};

struct ShareOrder {
    std::string asset;
    double shares = 0; ///< negative for a sale
    double price = 0;
};

struct LotSold {
    std::string asset;
    double shares = 0;
    double cost = 0; ///< of a share
    std::optional<std::chrono::sys_days> acquired;
    double tax = 0; ///< negative for a loss
    std::string id{};
};

/// What an account is to do. Amounts are in money.
struct Orders {
    std::vector<ShareOrder> orders; ///< the largest amount first
    std::vector<LotSold> lots_sold; ///< with a tax rate
    double worth = 0;               ///< before the orders; weights are shares of it
    double cash = 0;                ///< left after the orders and their costs, and before tax
    double costs = 0;               ///< with fees
    double tax = 0;
};

/// A limit that `relax` has eased. The figures are in the units that it was given in, and NaN if it was dropped whole.
struct EasedLimit {
    std::string name;   ///< the keyword, or the group's or exposure's
    std::string column; ///< of its table, such as "max_active"; empty for a keyword
    double from = 0;
    double to = 0;
};

/// Where the portfolio stands against one limit on a sum or a count, in the units that the limit was given in.
struct LimitUse {
    std::string name; ///< the keyword, or the group's or exposure's
    double value = 0;
    double min = 0; ///< an end that is open is infinite, and an active one has the benchmark's value added
    double max = 0;
    bool binding = false; ///< under whole shares, if it is within a lot

    /// The change in the result's value for each unit that the binding end is raised, with the choice of assets and
    /// sides held fixed. NaN if the limit or the objective is a count.
    double shadow_price = 0;
};

struct RiskPart {
    std::string name;
    double variance = 0;
};

/// What would change if one trade were undone against cash. Costs and tax are money in an account, and otherwise shares
/// of the portfolio.
struct Reason {
    std::string asset;
    double trade = 0;
    double expected_return = 0; ///< before costs and tax
    double variance = 0;
    double costs = 0;
    double tax = 0;
    std::vector<std::string> breaks; ///< names of limits
};

struct Explanation {
    std::vector<LimitUse> limits;
    std::vector<RiskPart> risk_by_factor; ///< with "specific"; or only "total" if there is no factor model
    std::vector<RiskPart> risk_by_asset;  ///< the largest first. Each of the two adds up to the variance
    std::vector<Reason> reasons;          ///< the largest trade first. With no holdings every weight is a trade
};

/// A change of the value or the bound, or under the paper's method a local search. What does not apply is NaN.
struct Moment {
    double seconds = 0;
    double work = 0; ///< these three so far; work is in multiply-adds
    double local_searches = 0;
    double nodes = 0;
    std::string stage;
    double value = 0;
    double bound = 0;
    double chain = 0;
    double steps = 0;    ///< of Frank-Wolfe
    double accepted = 0; ///< 1 if its chain went on from there, and otherwise 0
};

/// Returns and variances are per period.
struct Result {
    Status status = Status::unknown;
    std::vector<Holding> weights; ///< largest first; empty if there is no portfolio, or it is all cash
    double lower_bound = 0;       ///< on what was minimised; NaN if the objective is maximised
    double expected_return = 0;
    double variance = 0;
    std::optional<OutOfSample> out_of_sample;
    std::optional<Markowitz> markowitz;
    std::string message; ///< why there is no portfolio, or what gave way so that there is one

    std::string device;
    bool device_failed = false; ///< the search ended early; the message has the cause
    std::uint64_t seed = 0;
    long local_searches = 0;
    double seconds = 0;
    double seconds_to_best = 0;

    Objective objective = Objective::variance;
    double value = 0; ///< of the objective; NaN if there is no portfolio
    double bound = 0; ///< proven: nothing is below it if the objective is minimised, or above it if maximised
    double gap = 0;   ///< |value - bound| / |value|
    std::vector<Holding> trades;    ///< signed changes to the holdings, largest first
    std::optional<double> turnover; ///< set if there are holdings and a portfolio
    std::vector<std::string> warnings;
    std::string found_by;            ///< the stage of the search that found the portfolio
    std::optional<Orders> orders;    ///< set if there are an account and a portfolio
    std::optional<double> penalties; ///< set if there are soft limits and a portfolio; the value has them taken off
    std::vector<EasedLimit> eased;   ///< the status is that of the request with these changes
    std::optional<Explanation> explanation; ///< set if it was asked for and there is a portfolio
    std::vector<Moment> trace;
    std::string certificate; ///< the text of its file

    [[nodiscard]] int count() const { return static_cast<int>(weights.size()); }

    /// One that is all cash has no weights.
    [[nodiscard]] bool has_portfolio() const { return status == Status::optimal || status == Status::feasible; }

    /// What the weights leave of 100%. It is negative if money is borrowed.
    [[nodiscard]] double cash_weight() const;
};

} // namespace sparsefolio
