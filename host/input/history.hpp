// A dated table to a complete history.
#pragma once

#include "host/input/timeline.hpp"
#include "sparsefolio/market.hpp"

namespace sparsefolio::input {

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
    std::vector<std::string> needed; ///< assets that are never dropped, besides the benchmark
};

struct DatedHistory {
    History history;
    std::vector<Instant> times;
    std::vector<std::string> dropped; ///< assets
};

DatedHistory complete_history(DatedTable table, const HistoryRules& rules, Quantity quantity, Notes& notes);

/// The benchmark's name may be in another letter case.
Market estimate(History history, Estimation estimation, Quantity quantity);

/// Throws InputError if a rule is set that only a history could use.
void refuse_history_rules(const HistoryRules& rules);

} // namespace sparsefolio::input
