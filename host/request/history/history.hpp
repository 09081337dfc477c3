// A dated table to a complete history.
#pragma once

#include "host/request/history/asset_choice.hpp"
#include "host/request/history/timeline.hpp"
#include "sparsefolio/market.hpp"

namespace sparsefolio::request {

/// What to do about missing values. Nothing is ever filled in, which would make an asset look safe.
enum class Missing : std::uint8_t {
    automatic, ///< drop the gappiest assets, then rows, so that the most numbers are left
    drop_assets,
    drop_rows,
    error,
};

struct HistoryRules {
    Estimation estimation;
    bool percent = false;
    std::string from;
    std::string to;
    Missing missing = Missing::automatic;
    DateOrder date_order = DateOrder::automatic;
    std::vector<std::string> assets; ///< as asked for
    AssetChoice choice;              ///< from those and the limits
};

/// What `from` and `to` leave, with both ends.
struct DateRange {
    Instant from = INT64_MIN;
    Instant to = INT64_MAX;

    [[nodiscard]] bool is_bounded() const { return from != INT64_MIN || to != INT64_MAX; }
    [[nodiscard]] bool holds(Instant time) const { return time >= from && time <= to; }
};

DateRange date_range(const HistoryRules& rules);

/// Where an asset has values in the range. Without dates, `first` and `last` count rows from 1.
struct Coverage {
    std::string asset;
    Instant first = 0;
    Instant last = 0;
    std::size_t values = 0;
    std::size_t gaps = 0;
    double last_price = 0; ///< zero for returns
};

struct DatedHistory {
    History history;
    std::vector<Instant> times;
    std::vector<std::string> dropped; ///< assets
    std::vector<Coverage> coverage;   ///< before any asset or row was dropped for its gaps
};

DatedHistory complete_history(DatedTable table, const HistoryRules& rules, Quantity quantity, Notes& notes);

/// The benchmark's name may be in another letter case.
Market estimate(History history, Estimation estimation, Quantity quantity);

/// Throws InputError if a rule is set that only a history could use.
void refuse_history_rules(const HistoryRules& rules);

} // namespace sparsefolio::request
