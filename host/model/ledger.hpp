// An account, checked and matched to the market's assets: between its money and shares, and the solver's weights.
#pragma once

#include "host/model/market_data.hpp"
#include "host/model/sale_rules.hpp"
#include "sparsefolio/request.hpp"

#include <functional>
#include <span>

namespace sparsefolio::model {

/// An Account whose names have been looked up.
struct IndexedAccount {
    struct Position {
        int asset = 0;
        double shares = 0;
        std::optional<double> cost;
        std::optional<std::chrono::sys_days> acquired;
        std::string id{};
    };
    struct Quote {
        double price = 0; ///< zero if there is none
        double lot = 1;
        double min_lot = 0;
    };

    std::vector<Position> positions;
    std::vector<Quote> quotes; ///< by asset
    double cash = 0;

    [[nodiscard]] Account named(std::span<const std::string> names) const;
};

/// `index_of(name, source)` gives an asset's place. Throws InputError for quotes that are malformed.
IndexedAccount indexed(const Account& account, int assets,
                       const std::function<int(const std::string&, const std::string&)>& index_of);

class Ledger {
public:
    /// Each of `twins` lists assets that are one under a wash window. Throws InputError for an account that is
    /// malformed.
    Ledger(const IndexedAccount& account, const Limits& limits, const MarketData& market,
           std::span<const std::vector<int>> twins);

    [[nodiscard]] double worth() const { return worth_; }
    [[nodiscard]] bool has_price(int asset) const { return entries_[asset].price > 0; }

    /// The weight of one lot of trading, and of some shares. Whole lots give an exact multiple of the first.
    [[nodiscard]] double step(int asset) const { return entries_[asset].lot * entries_[asset].price / worth_; }
    [[nodiscard]] double weight_of(int asset, double shares) const {
        return shares / entries_[asset].lot * step(asset);
    }
    [[nodiscard]] double min_lot(int asset) const { return entries_[asset].min_lot; }
    [[nodiscard]] double shares(int asset) const { return entries_[asset].shares; }

    /// An asset's long lots in the order of their sale, or none without a tax rate.
    [[nodiscard]] std::span<const Lot> lots(int asset) const {
        return {lots_.data() + entries_[asset].first_lot, lots_.data() + entries_[asset].end_of_lots};
    }
    [[nodiscard]] std::span<const Lot> lots() const { return lots_; }
    /// The rules refer to this ledger.
    [[nodiscard]] SaleRules sale_rules(int asset) const {
        return {lots(asset),  shares(asset),   entries_[asset].lot,
                step(asset),  takes_cheapest_, entries_[asset].has_recent_twin,
                whole_shares_};
    }
    [[nodiscard]] bool has_short() const { return has_short_; }

    /// The orders that make these changes of weight, but for their costs, which the caller has in money.
    [[nodiscard]] Orders orders(const Portfolio& trades, double costs, const MarketData& market) const;

    /// A last look at the orders in shares, for an account with no shorts. Throws if one sells more than is held.
    void check_sales(const Portfolio& trades, const MarketData& market) const;

private:
    struct Entry {
        double shares = 0;
        double price = 0;
        double lot = 1;
        double min_lot = 0;
        int first_lot = 0;
        int end_of_lots = 0;
        bool has_recent_twin = false;
    };

    void add_lot(const IndexedAccount::Position& position, const std::string& name, const Limits& limits);
    void sort_lots(LotOrder order);
    [[nodiscard]] double shares_ordered(int asset, double trade) const;

    std::vector<Entry> entries_;
    std::vector<Lot> lots_;        // by asset, and then in the order of their sale
    std::vector<std::string> ids_; // of those that have one
    double cash_;
    double worth_;
    bool whole_shares_;
    bool takes_cheapest_;
    bool has_short_ = false;
};

/// What needs each lot's day, between backticks, or null.
const char* needs_lot_days(const Limits& limits);

/// Some sales may be barred, or their gains limited, even where they cost nothing.
inline bool has_sale_rules(const Limits& limits) {
    return limits.wash_window || limits.max_gain || limits.max_short_term_gain || limits.max_loss;
}

/// Throws InputError if a limit needs an account, or a tax rate, and there is none.
void check_needs_of_money(const Limits& limits);

} // namespace sparsefolio::model
