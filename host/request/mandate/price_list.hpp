// The prices at which an account trades: from quotes, or from the end of a history.
#pragma once

#include "host/request/mandate/amounts_and_days.hpp"
#include "host/request/mandate/universe.hpp"
#include "host/request/options/options.hpp"

namespace sparsefolio::request {

/// What is known of each asset's price. It keeps the first that it is given.
class PriceList {
public:
    explicit PriceList(std::size_t assets) : entries(assets) {}

    /// Unless it is over a week older than `today`.
    void take(std::size_t asset, std::optional<double> price, std::optional<Day> day = {},
              std::optional<Day> today = {});

    struct Entry {
        double price = 0;
        double lot = 1;
        std::string staleness; ///< why a price was not taken
        double min_lot = 0;
    };
    std::vector<Entry> entries; ///< by asset
};

PriceList read_quotes(const Table& table, const Universe& universe, DateOrder order, std::optional<Day> today,
                      Notes& notes);

/// The last row of a history of prices.
PriceList last_prices(std::span<const Coverage> coverage, bool dated, const Universe& universe,
                      std::optional<Day> today);

/// A price comes from the quotes, or else from the holdings, or else from the history.
struct PriceSources {
    std::optional<PriceList> quotes;
    PriceList history{0};
    std::vector<double> latest; ///< by asset: the history's last however old, or NaN
};

} // namespace sparsefolio::request
