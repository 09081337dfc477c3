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

/// Returns and variances are per period.
struct Result {
    Status status = Status::unknown;
    std::vector<Holding> weights; ///< largest first; empty if there is no portfolio, or it is all cash
    double lower_bound = 0;       ///< on what was minimised; NaN if the objective is maximised
    double expected_return = 0;
    double variance = 0;
    std::optional<OutOfSample> out_of_sample;
    std::optional<Markowitz> markowitz;
    std::string message; ///< why there is no portfolio, or which default gave way so that there is one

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

    [[nodiscard]] int count() const { return static_cast<int>(weights.size()); }

    /// One that is all cash has no weights.
    [[nodiscard]] bool has_portfolio() const { return status == Status::optimal || status == Status::feasible; }

    /// What the weights leave of 100%. It is negative if money is borrowed.
    [[nodiscard]] double cash_weight() const;
};

} // namespace sparsefolio
