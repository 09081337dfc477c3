#include "host/model/ledger.hpp"

#include "host/model/calendar.hpp"
#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "kernels/core/tolerance.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::model {

namespace {

using namespace std::chrono;

/// Beyond this a double no longer holds a whole number of shares, or a cent.
constexpr double largest_amount = 1e15;

/// The rows are held to 1e-9 of the worth, and rounding is 1e-16 of the positions.
constexpr double least_worth = 1e-4;

template <class... Parts> [[noreturn]] void refuse_account(std::string_view pattern, const Parts&... parts) {
    throw InputError(worded(pattern, parts...));
}

void check_amount(double amount, const char* what, const std::string& asset = {}) {
    if (!(std::abs(amount) < largest_amount)) {
        refuse_account("{} is {}, which is not a usable amount", what + (asset.empty() ? "" : " of '" + asset + "'"),
                       amount);
    }
}

void check_above_zero(double amount, const char* what, const std::string& asset) {
    check_amount(amount, what, asset);
    if (amount < 1 / largest_amount) {
        refuse_account("{} of '{}' is {}, and must be above zero", what, asset, amount);
    }
}

/// A holding period starts on the day after the purchase, so a lot bought on a month's last day is long-term from the
/// first day of a month.
bool is_short_term(sys_days acquired, sys_days as_of) {
    return year_month_day(as_of) < year_month_day(acquired + days(1)) + years(1);
}

} // namespace

const char* needs_lot_days(const Limits& limits) {
    if (limits.short_term_tax_rate) { return "`short_term_tax_rate`"; }
    if (limits.wash_window) { return "`wash_window`"; }
    if (limits.max_short_term_gain) { return "`max_short_term_gain`"; }
    return limits.lot_order == LotOrder::fifo || limits.lot_order == LotOrder::lifo ? "`lot_order`" : nullptr;
}

void check_needs_of_money(const Limits& limits) {
    for (const auto& [is_used, name] : {std::pair(limits.whole_shares, "`whole_shares`"),
                                        {limits.trade_fee != 0, "`trade_fee`"},
                                        {limits.tax_rate.has_value(), "`tax_rate`"}}) {
        if (is_used && !limits.account) {
            refuse_account("{} needs an account: give `holdings` in shares or values, or `cash`", name);
        }
    }
    for (const auto& [is_used, name] : {std::pair(limits.short_term_tax_rate.has_value(), "`short_term_tax_rate`"),
                                        {limits.max_tax.has_value(), "`max_tax`"},
                                        {limits.lot_order != LotOrder::least_tax, "`lot_order`"},
                                        {limits.wash_window.has_value(), "`wash_window`"},
                                        {limits.max_gain.has_value(), "`max_gain`"},
                                        {limits.max_short_term_gain.has_value(), "`max_short_term_gain`"},
                                        {limits.max_loss.has_value(), "`max_loss`"}}) {
        if (is_used && !limits.tax_rate) { refuse_account("{} needs `tax_rate`", name); }
    }
    if (!limits.as_of && (limits.short_term_tax_rate || limits.wash_window || limits.max_short_term_gain)) {
        refuse_account("{} needs `as_of`, the day of the trades", needs_lot_days(limits));
    }
    if (limits.wash_window.value_or(0) < 0) { refuse_account("`wash_window` must be zero or more days"); }
    for (const Sale& sale : limits.sales) {
        check_amount(sale.gain, "the gain of a sale", sale.asset);
        if (limits.as_of && sale.date > *limits.as_of) {
            refuse_account("`sales` has a sale of '{}' on {}, which is after `as_of` {}", sale.asset,
                           day_text(sale.date), day_text(*limits.as_of));
        }
    }
    if (limits.account && !limits.holdings.empty()) {
        refuse_account("give holdings in weights or an account, not both");
    }
    for (const auto& [rate, name] :
         {std::pair(limits.tax_rate, "`tax_rate`"), {limits.short_term_tax_rate, "`short_term_tax_rate`"}}) {
        if (rate && !(*rate >= 0 && *rate <= 1)) {
            refuse_account("{} is {}, and must lie between 0 and 1 (write 20% or 0.2)", name, *rate);
        }
    }
    check_amount(limits.max_tax.value_or(0), "`max_tax`");
    check_amount(limits.max_gain.value_or(0), "`max_gain`");
    check_amount(limits.max_short_term_gain.value_or(0), "`max_short_term_gain`");
    check_amount(limits.max_loss.value_or(0), "`max_loss`");
    check_amount(limits.trade_fee, "`trade_fee`");
    if (limits.trade_fee < 0) { refuse_account("`trade_fee` must be zero or more, and is {}", limits.trade_fee); }
}

Account IndexedAccount::named(std::span<const std::string> names) const {
    Account account{.cash = cash};
    for (const auto& [asset, shares, cost, acquired, id] : positions) {
        account.positions.push_back({names[asset], shares, cost, acquired, id});
    }
    for (std::size_t j = 0; j < quotes.size(); ++j) {
        if (quotes[j].price > 0) {
            account.quotes.push_back({names[j], quotes[j].price, quotes[j].lot, quotes[j].min_lot});
        }
    }
    return account;
}

IndexedAccount indexed(const Account& account, int assets,
                       const std::function<int(const std::string&, const std::string&)>& index_of) {
    IndexedAccount own{.quotes = std::vector<IndexedAccount::Quote>(assets), .cash = account.cash};
    for (const auto& [asset, price, lot, min_lot] : account.quotes) {
        IndexedAccount::Quote& quote = own.quotes[index_of(asset, "`quotes`")];
        if (quote.price > 0) { refuse_account("`quotes` names '{}' more than once", asset); }
        check_above_zero(price, "the price", asset);
        quote = {price, lot, min_lot};
    }
    for (const auto& [asset, shares, cost, acquired, id] : account.positions) {
        own.positions.push_back({index_of(asset, "`holdings`"), shares, cost, acquired, id});
    }
    return own;
}

Ledger::Ledger(const IndexedAccount& account, const Limits& limits, const MarketData& market,
               std::span<const std::vector<int>> twins)
    : entries_(market.assets()), cash_(account.cash), worth_(account.cash), whole_shares_(limits.whole_shares),
      takes_cheapest_(limits.lot_order == LotOrder::least_tax) {
    check_amount(cash_, "`cash`");
    for (int j = 0; j < market.assets(); ++j) {
        const auto [price, lot, min_lot] = account.quotes[j];
        if (price == 0) { continue; }
        check_above_zero(price, "the price", market.names[j]);
        check_above_zero(lot, "the lot", market.names[j]);
        if (min_lot != 0 &&
            !(min_lot > 0 && std::abs(std::remainder(min_lot, lot)) <= kernels::tolerance::final_check * lot)) {
            refuse_account("the min_lot of '{}' is {}, which is no whole number of its lots of {}", market.names[j],
                           min_lot, lot);
        }
        entries_[j] = {.price = price, .lot = lot, .min_lot = min_lot};
    }
    double gross = 0;
    lots_.reserve(account.positions.size());
    for (const IndexedAccount::Position& position : account.positions) {
        const int asset = position.asset;
        const std::string& name = market.names[asset];
        check_amount(position.shares, "the position", name);
        if (position.shares == 0) { continue; }
        if (!has_price(asset)) { refuse_account("'{}' is held and has no price; give it in `quotes`", name); }
        entries_[asset].shares += position.shares;
        worth_ += position.shares * entries_[asset].price;
        gross += std::abs(position.shares) * entries_[asset].price;
        has_short_ = has_short_ || position.shares < 0;
        add_lot(position, name, limits);
    }
    if (!(worth_ > least_worth * gross)) {
        refuse_account(cash_ < 0
                           ? "a withdrawal of {} leaves nothing to invest, since the positions are worth {}; see `cash`"
                           : "the account has nothing to invest: its cash is {}, and its positions are worth {}",
                       std::abs(cash_), worth_ - cash_);
    }
    sort_lots(limits.lot_order);
    std::vector<std::string_view> ids(ids_.begin(), ids_.end());
    std::ranges::sort(ids);
    if (const auto twice = std::ranges::adjacent_find(ids); twice != ids.end()) {
        refuse_account("two lots in `holdings` have the lot_id '{}'", std::string(*twice));
    }
    for (const std::vector<int>& assets : twins) {
        const auto has_recent = [&](int asset) { return std::ranges::any_of(lots(asset), &Lot::is_recent); };
        const auto recent = std::ranges::count_if(assets, has_recent);
        for (const int asset : assets) { entries_[asset].has_recent_twin = recent > (has_recent(asset) ? 1 : 0); }
    }
    for (const IndexedAccount::Position& position : account.positions) {
        if (position.shares < 0 && !lots(position.asset).empty()) {
            refuse_account("'{}' is held both long and short, so its tax is not defined", market.names[position.asset]);
        }
    }
}

/// The lots are dealt out to their assets, each of which has few.
void Ledger::sort_lots(LotOrder lot_order) {
    const auto rank_of = [lot_order](const Lot& lot) {
        const auto day = static_cast<double>(lot.acquired.value_or(sys_days()).time_since_epoch().count());
        return std::array{lot.tax_rate, day, -day, -lot.cost}.at(static_cast<std::size_t>(lot_order));
    };
    for (const Lot& lot : lots_) { ++entries_[lot.asset].end_of_lots; }
    for (int first = 0; Entry& entry : entries_) {
        entry.first_lot = first;
        first += std::exchange(entry.end_of_lots, first);
    }
    std::vector<int> order(lots_.size());
    for (int i = 0; i < std::ssize(lots_); ++i) { order[entries_[lots_[i].asset].end_of_lots++] = i; }
    for (const Entry& entry : entries_) {
        if (entry.end_of_lots - entry.first_lot < 2) { continue; }
        std::ranges::sort(order.begin() + entry.first_lot, order.begin() + entry.end_of_lots, {},
                          [&](int i) { return std::pair(rank_of(lots_[i]), i); });
    }
    std::vector<Lot> sorted(lots_.size());
    std::ranges::transform(order, sorted.begin(), [&](int i) { return lots_[i]; });
    lots_ = std::move(sorted);
}

void Ledger::add_lot(const IndexedAccount::Position& position, const std::string& name, const Limits& limits) {
    const auto& [asset, shares, cost, acquired, id] = position;
    if (acquired && limits.as_of && *acquired > *limits.as_of) {
        refuse_account("a lot of '{}' was acquired on {}, which is after `as_of` {}", name, day_text(*acquired),
                       day_text(*limits.as_of));
    }
    if (!limits.tax_rate || shares < 0) { return; }
    if (!cost) {
        refuse_account("`tax_rate` needs the cost of every lot in `holdings`, and a lot of '{}' has none", name);
    }
    check_amount(*cost, "the cost", name);
    if (*cost < 0) { refuse_account("the cost of a lot of '{}' is {}, which is below zero", name, *cost); }
    if (!acquired && needs_lot_days(limits) != nullptr) {
        refuse_account("{} needs the day on which each lot was acquired, and a lot of '{}' has none",
                       needs_lot_days(limits), name);
    }
    Lot lot{.asset = asset,
            .shares = shares,
            .cost = *cost,
            .acquired = acquired,
            .gain = 1 - *cost / entries_[asset].price};
    if (acquired && limits.as_of) {
        lot.is_short_term = is_short_term(*acquired, *limits.as_of);
        lot.is_recent = limits.wash_window && *limits.as_of - *acquired <= days(*limits.wash_window);
    }
    lot.tax_rate =
        lot.gain * (lot.is_short_term ? limits.short_term_tax_rate : std::nullopt).value_or(*limits.tax_rate);
    if (!id.empty()) {
        lot.id = static_cast<int>(ids_.size());
        ids_.push_back(id);
    }
    lots_.push_back(lot);
}

double Ledger::shares_ordered(int asset, double trade) const {
    if (trade == -weight_of(asset, shares(asset))) { return -shares(asset); }
    const double lots = trade / step(asset);
    return (whole_shares_ ? std::round(lots) : lots) * entries_[asset].lot;
}

void Ledger::check_sales(const Portfolio& trades, const MarketData& market) const {
    for (int i = 0; i < trades.size(); ++i) {
        const int asset = trades.assets[i];
        const double sold = -shares_ordered(asset, trades.weights[i]);
        if ((sold - std::max(shares(asset), 0.0)) * entries_[asset].price > kernels::tolerance::given_back * worth_) {
            throw std::logic_error(worded("the orders would sell {} shares of '{}', of which {} are held", sold,
                                          market.names[asset], shares(asset)));
        }
    }
}

Orders Ledger::orders(const Portfolio& trades, double costs, const MarketData& market) const {
    Orders orders{.worth = worth_, .cash = cash_ - costs, .costs = costs};
    orders.orders.reserve(trades.size());
    orders.lots_sold.reserve(lots_.size());
    for (int i = 0; i < trades.size(); ++i) {
        const int asset = trades.assets[i];
        const auto& [name, ordered, price] = orders.orders.emplace_back(
            market.names[asset], shares_ordered(asset, trades.weights[i]), entries_[asset].price);
        orders.cash -= ordered * price;
        double left = -ordered;
        if (left <= 0) { continue; }
        for (const Lot* lot : sale_rules(asset).order_down_to(weight_of(asset, shares(asset) - left))) {
            if (left <= kernels::tolerance::dust * shares(asset)) { break; }
            const double sold = std::min(left, lot->shares);
            left -= sold;
            orders.lots_sold.push_back({name, sold, lot->cost, lot->acquired, lot->tax_rate * sold * price,
                                        lot->id != kernels::none ? ids_[lot->id] : ""});
            orders.tax += orders.lots_sold.back().tax;
        }
    }
    if (std::abs(orders.cash) <= kernels::tolerance::given_back * worth_) { orders.cash = 0; }
    sort_by(orders.orders, [](const ShareOrder& order) { return -std::abs(order.shares) * order.price; });
    return orders;
}

} // namespace sparsefolio::model
