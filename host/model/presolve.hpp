// What counting and adding up can show about a mandate, without solving anything.
#pragma once

#include "host/model/positions.hpp"

namespace sparsefolio::model {

/// Every reason is a clause with its arithmetic, for a message.
struct Presolve {
    struct Finding {
        int count = 0;
        std::string reason;
    };

    Finding fewest_assets{1, "a portfolio holds at least one asset"};
    Finding most_assets;
    Finding fewest_trades;
    std::string lacks_minimum; ///< an asset that can be held in any small amount, or empty
    std::string contradiction; ///< why there is no portfolio at all, or empty
};

Presolve presolve_mandate(const MarketData& market, const Mandate& mandate, std::span<const Extent> extents);

} // namespace sparsefolio::model
