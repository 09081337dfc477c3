// A dated table to a complete history.
#pragma once

#include "host/data/dated_table.hpp"
#include "sparsefolio/market.hpp"

namespace sparsefolio::data {

/// What to do about missing values. Nothing is ever filled in, which would make an asset look safe.
enum class Missing : std::uint8_t {
    automatic, ///< drop the gappiest assets, then rows, so that the most numbers are left
    drop_assets,
    drop_rows,
    error,
};

struct Selection {
    std::optional<Instant> from;
    std::optional<Instant> to;
    Missing missing = Missing::automatic;
    std::vector<std::string> needed; ///< assets that are never dropped
};

struct DatedHistory {
    History history;
    std::vector<Instant> times;
    std::vector<std::string> dropped; ///< assets
};

DatedHistory complete_history(DatedTable table, const Selection& selection, Quantity quantity, Reading& reading);

} // namespace sparsefolio::data
