// From tables of positions and of quotes to an account.
#pragma once

#include "host/model/ledger.hpp"
#include "host/request/mandate/universe.hpp"
#include "host/request/options/options.hpp"

namespace sparsefolio::request {

/// A column of days, in which a row may have none.
std::vector<std::optional<std::chrono::sys_days>> days_in(const Table& table, Table::Column column, DateOrder order);

/// What is known of each asset's price. It keeps the first that it is given.
class PriceList {
public:
    using Day = std::chrono::sys_days;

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

PriceList read_quotes(const Table& table, const Universe& universe, DateOrder order,
                      std::optional<PriceList::Day> today, Notes& notes);

/// The last row of a history of prices.
PriceList last_prices(std::span<const Coverage> coverage, bool dated, const Universe& universe,
                      std::optional<PriceList::Day> today);

/// A price comes from the quotes, or else from the holdings, or else from the history.
struct PriceSources {
    std::optional<PriceList> quotes;
    PriceList history{0};
    std::vector<double> latest; ///< by asset: the history's last however old, or NaN
};

/// In weights, or as an account.
struct ReadHoldings {
    std::vector<Holding> weights;
    std::optional<model::IndexedAccount> account;
    std::optional<double> unrealised_gain;
};

/// The table may be null.
ReadHoldings read_holdings(Table* holdings, std::optional<double> cash, const PriceSources& prices,
                           const Request& request, const Universe& universe, const Limits& limits, Notes& notes,
                           bool wants_gain);

/// The request makes sense only for an account.
bool needs_money(const Request& request, const PriceSources& prices);

} // namespace sparsefolio::request
