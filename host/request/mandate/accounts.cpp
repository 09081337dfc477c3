#include "host/request/mandate/accounts.hpp"

#include "host/model/wording.hpp"
#include "host/request/mandate/carried.hpp"
#include "host/request/mandate/lot_costs.hpp"
#include "host/request/mandate/position_rows.hpp"
#include "host/request/mandate/statement.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::request {

namespace {

using model::listed;

class AccountReader {
public:
    AccountReader(const Request& request, const Universe& universe, const Limits& limits, PriceList quotes, double cash)
        : request_(request), universe_(universe), limits_(limits), prices_(std::move(quotes)), quotes_(prices_.entries),
          account_{.cash = cash} {}

    /// Warns if, for most assets that have both prices, one is over twice the other, as pence are beside pounds.
    void fill_prices_from(const PriceList& history, Notes& notes) {
        constexpr double far = 2;
        int filled = 0;
        int apart = 0; // assets whose prices are far apart, less those whose prices agree
        std::size_t example = 0;
        for (std::size_t j = 0; j < history.entries.size(); ++j) {
            const auto& [last, lot, staleness, min_lot] = history.entries[j];
            if (const double own = quotes_[j].price; own > 0 && last > 0) {
                const bool is_apart = own > far * last || last > far * own;
                apart += is_apart ? 1 : -1;
                example = is_apart ? j : example;
            } else if (!(own > 0)) {
                quotes_[j].price = last;
                filled += last > 0 ? 1 : 0;
                if (!staleness.empty()) { quotes_[j].staleness = staleness; }
            }
        }
        if (filled > 0 && request_.history.estimation.train) {
            notes.warn("shares are priced at the last row of `prices`, which is after the periods that `train` holds "
                       "back; for prices at the end of the training give `quotes`");
        }
        if (apart <= 0 || filled == 0) { return; }
        notes.warn(model::worded("{} is priced at {} but ends at {} in `prices`, which gives the price of {}; if that "
                                 "is another currency or unit, give `quotes` for all",
                                 shown(universe_.assets()[example]), model::figure(quotes_[example].price),
                                 model::figure(history.entries[example].price), model::counted(filled, "other asset")));
    }

    void read_positions(const Table& table, Notes& notes) {
        const Table::Column shares = table.take(Heading::shares);
        const Table::Column value = table.take(Heading::value);
        const Table::Column price = table.take(Heading::price);
        const Table::Column side = table.take(Heading::side);
        const Table::Column cash = table.take(Heading::cash);
        std::vector<double> first_prices(price ? quotes_.size() : 0);
        held_.reserve(table.rows.size());
        account_.positions.reserve(table.rows.size());
        const std::size_t column = value.value_or(shares.value_or(0));
        for_positions(table, column, universe_, request_.account.ignored, notes,
                      [&](const Table::Row& row, RowKind kind, std::size_t asset) {
                          if (kind == RowKind::ignored) { return; }
                          account_.cash += amount(table, row, cash).value_or(0);
                          const std::optional<double> count = amount(table, row, shares);
                          const std::optional<double> worth = amount(table, row, value);
                          if (kind == RowKind::cash) { account_.cash += worth.value_or(count.value_or(0)); }
                          if (kind == RowKind::stranger && worth.value_or(count.value_or(0)) != 0) {
                              refuse_stranger(table, row, universe_, for_unknown_holdings);
                          }
                          if (kind != RowKind::asset) { return; }
                          const std::string& name = universe_.assets()[asset];
                          if (!count && !worth) {
                              Table::refuse_cell(row, column, "the position in " + shown(name) + " is missing");
                          }
                          const double size = count.value_or(worth.value_or(0));
                          if (size == 0) { return; }
                          const std::optional<double> own_price = above_zero(table, row, price, "price");
                          if (count && worth && own_price && !multiplies_out(*count, *own_price, *worth)) {
                              Table::refuse_cell(row, column,
                                                 model::worded("{} shares at {} are not worth {}; if the price is in "
                                                               "another currency or unit, give none for {}",
                                                               *count, *own_price, *worth,
                                                               table.flag_for(Heading::price)));
                          }
                          prices_.take(asset, own_price);
                          if (count && worth.value_or(0) != 0) {
                              prices_.take(asset, std::abs(worth.value_or(0) / *count));
                          }
                          if (price) { check_price(table, row, price, first_prices[asset]); }
                          held_.push_back({&row, !count});
                          account_.positions.push_back(
                              {static_cast<int>(asset), sign_of(row, side) < 0 ? -std::abs(size) : size});
                      });
    }

    /// Once the prices are known. A lot that is stated in money gets its shares.
    void count_shares() {
        for (std::size_t i = 0; i < held_.size(); ++i) {
            if (const double price = quotes_[account_.positions[i].asset].price; held_[i].is_value && price > 0) {
                account_.positions[i].shares /= price;
                held_[i].is_value = false;
            }
        }
    }

    /// By position, of one share. Empty if no column has them.
    std::vector<std::optional<double>> costs(const Table& table, Notes& notes) const {
        std::vector<PricedLot> lots;
        lots.reserve(held_.size());
        for (std::size_t i = 0; i < held_.size(); ++i) {
            lots.push_back({held_[i].row, account_.positions[i].shares, quotes_[account_.positions[i].asset].price});
        }
        std::vector<std::optional<double>> found;
        if (const std::optional<CostColumn> cost = settle_cost(table, lots, notes)) {
            for (const PricedLot& lot : lots) {
                const std::optional<double> paid = amount(table, *lot.row, cost->column);
                found.push_back(paid && cost->is_total ? std::abs(*paid / lot.shares) : paid);
            }
        }
        return found;
    }

    void read_lots(const Table& table, bool is_converted, Notes& notes) {
        if (is_converted && !table.settled.contains(Heading::cost) && !table.settled.contains(Heading::total_cost)) {
            throw InputError(table.source +
                             ": `tax_rate` needs the costs in the currency of the values; name them with " +
                             table.flag_for(Heading::total_cost));
        }
        const std::vector<std::optional<double>> paid = costs(table, notes);
        const Table::Column acquired = settle_acquired(table);
        const std::vector<std::optional<Day>> days = days_in(table, acquired, request_.history.date_order);
        const Table::Column ids = table.take(Heading::lot_id);
        const bool needs_days = model::needs_lot_days(limits_) != nullptr;
        for (std::size_t i = 0; i < held_.size(); ++i) {
            auto& [asset, shares, cost, day, id] = account_.positions[i];
            const Table::Row& row = *held_[i].row;
            cost = paid.empty() ? std::nullopt : paid[i];
            day = days[&row - table.rows.data()];
            if (ids) { id = row[*ids].substr(row[*ids].starts_with('\'') ? 1 : 0); }
            if (!day) { check_undated(row, acquired, needs_days, notes); }
            if (shares < 0 || !limits_.tax_rate || (cost && (day || !needs_days))) { continue; }
            throw InputError(model::worded(
                "{}: {}, and a lot of {} has none; if a column has it, name that with {}", row.place.text(),
                cost ? model::needs_lot_days(limits_) + std::string(" needs the day on which each lot was acquired")
                     : "`tax_rate` needs the cost of every lot",
                shown(universe_.assets()[asset]),
                cost ? table.flag_for(Heading::acquired)
                     : table.flag_for(Heading::cost) + ", or total_cost if it is not for one share"));
        }
    }

    /// For the user to hold against the statement. Nothing unless the cost of every lot is beyond doubt.
    [[nodiscard]] std::optional<double> unrealised_gain(const Table& table) const try {
        Notes unheard;
        const std::vector<std::optional<double>> paid = costs(table, unheard);
        double gain = paid.empty() ? NAN : 0;
        for (std::size_t i = 0; i < paid.size(); ++i) {
            gain += account_.positions[i].shares * (quotes_[account_.positions[i].asset].price - paid[i].value_or(NAN));
        }
        return std::isnan(gain) ? std::nullopt : std::optional(gain);
    } catch (const InputError&) { return {}; }

    /// The prices that the account cannot do without are all there.
    [[nodiscard]] bool is_priced() const {
        return std::ranges::all_of(quotes_, [](const PriceList::Entry& quote) { return quote.price > 0; });
    }

    /// The solver names those that are merely missing.
    model::IndexedAccount account() {
        std::vector<bool> is_held(quotes_.size());
        for (const model::IndexedAccount::Position& position : account_.positions) { is_held[position.asset] = true; }
        std::vector<std::string> stale;
        account_.quotes.resize(quotes_.size());
        for (std::size_t j = 0; j < quotes_.size(); ++j) {
            const std::string& name = universe_.assets()[j];
            if (quotes_[j].price > 0) {
                account_.quotes[j] = {quotes_[j].price, quotes_[j].lot, quotes_[j].min_lot};
            } else if (!quotes_[j].staleness.empty() &&
                       (is_held[j] || std::ranges::count(limits_.exclude, name) == 0)) {
                stale.push_back(printable(name) + " (" + quotes_[j].staleness + ")");
            }
        }
        if (!stale.empty()) {
            throw InputError("the price is stale for " + listed(stale, 3) + "; give newer `quotes`");
        }
        return std::move(account_);
    }

    /// Shares of the worth, which need only the prices of what is held in shares.
    std::vector<Holding> weights() {
        std::vector<double> values(quotes_.size());
        double worth = account_.cash;
        for (std::size_t i = 0; i < held_.size(); ++i) {
            const double price = held_[i].is_value ? 1 : quotes_[account_.positions[i].asset].price;
            if (!(price > 0)) {
                throw InputError(shown(universe_.assets()[account_.positions[i].asset]) +
                                 " is held and has no price that is up to date; give `quotes`");
            }
            values[account_.positions[i].asset] += price * account_.positions[i].shares;
            worth += price * account_.positions[i].shares;
        }
        if (!(worth > 0)) {
            throw InputError("`holdings` are worth " + model::figure(worth) + ", which leaves nothing to invest");
        }
        std::vector<Holding> weights;
        for (std::size_t j = 0; j < values.size(); ++j) {
            if (values[j] != 0) { weights.push_back({universe_.assets()[j], values[j] / worth}); }
        }
        return weights;
    }

private:
    struct Held {
        const Table::Row* row;
        bool is_value; ///< its position is still in money
    };

    const Request& request_;
    const Universe& universe_;
    const Limits& limits_;
    PriceList prices_;
    std::vector<PriceList::Entry>& quotes_; // its entries
    std::vector<Held> held_;                // by position
    model::IndexedAccount account_;
};

} // namespace

bool needs_money(const Request& request, const PriceSources& prices) {
    const Limits& limits = request.limits;
    return prices.quotes || request.account.wants_orders || limits.whole_shares || limits.trade_fee != 0 ||
           limits.tax_rate;
}

ReadHoldings read_holdings(Table* holdings, std::optional<double> cash, const PriceSources& prices,
                           const Request& request, const Universe& universe, const Limits& limits, Notes& notes,
                           bool wants_gain) {
    const bool in_money = cash || needs_money(request, prices) || limits.tax_rate || limits.trade_fee != 0;
    bool has_amounts = cash.has_value();
    Table::Column named_value;
    if (holdings != nullptr) {
        settle_carried_lots(*holdings);
        check_not_yet_rebalanced(*holdings, request, limits, notes);
        name_lots(*holdings, universe);
        named_value = holdings->settled.contains(Heading::value) ? holdings->find(Heading::value) : std::nullopt;
        settle_amounts(*holdings, universe, prices.latest, in_money);
        has_amounts = holdings->find(Heading::shares) || holdings->find(Heading::value);
        if (!in_money || !has_amounts) {
            settle_weights(*holdings, universe, notes);
            has_amounts = has_amounts && !holdings->find(Heading::weight);
        }
    }
    if (!has_amounts) {
        if (cash || prices.quotes || request.account.wants_orders) {
            throw InputError((cash ? "`cash`" : (prices.quotes ? "`quotes`" : "--orders")) +
                             std::string(" needs an account: give `holdings` in shares or values") +
                             (holdings == nullptr ? ", or `cash`" : ", and not in weights"));
        }
        return holdings != nullptr ? ReadHoldings{read_weights(*holdings, universe, request.account.ignored, notes)}
                                   : ReadHoldings{};
    }
    AccountReader reader(request, universe, limits,
                         prices.quotes ? *prices.quotes : PriceList(universe.assets().size()), cash.value_or(0));
    const bool is_converted = holdings != nullptr && reconcile(*holdings, universe, named_value, notes);
    if (holdings != nullptr) { reader.read_positions(*holdings, notes); }
    reader.fill_prices_from(prices.history, notes);
    if (in_money || reader.is_priced()) {
        reader.count_shares();
        if (holdings != nullptr && (limits.tax_rate || request.account.is_carried)) {
            reader.read_lots(*holdings, is_converted, notes);
        }
        const std::optional<double> gain =
            holdings != nullptr && wants_gain && !is_converted ? reader.unrealised_gain(*holdings) : std::nullopt;
        return {.account = reader.account(), .unrealised_gain = gain};
    }
    ReadHoldings in_weights{reader.weights()};
    notes.warn("some assets have no price, so the answer is in weights alone; `quotes` gives orders");
    return in_weights;
}

} // namespace sparsefolio::request
