#pragma once

#include "sparsefolio/market.hpp"

namespace sparsefolio::model {

/// A seeded market of weekly returns: one market factor, a factor for each sector, and noise of each
/// asset's own, all with the fat tails of Student's t. An asset does not depend on how many others there are.
class SyntheticMarket {
public:
    static constexpr int sectors = 10;

    SyntheticMarket(int assets, std::uint64_t seed);

    [[nodiscard]] static int sector_of(int asset) { return asset % sectors; }

    /// Such as SYNC013, for the thirteenth asset, in sector C.
    [[nodiscard]] static std::string name_of(int asset);

    [[nodiscard]] History history(int periods) const;

    /// Each asset's log return in a period.
    [[nodiscard]] std::vector<double> log_returns(int period) const;

private:
    struct Asset {
        double drift;
        double market_beta;
        double sector_beta;
        double own_deviation;
    };

    std::uint64_t key_;
    std::vector<Asset> assets_;
};

} // namespace sparsefolio::model
