#include "host/request/accounts.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

using Day = std::chrono::sys_days;
using model::day_text;
using model::listed;

/// A long weekend and a holiday are less.
constexpr std::chrono::days freshness{7};

/// A column of days, in which each row may be blank.
std::vector<std::optional<Day>> days_in(const Table& table, std::optional<std::size_t> column, DateOrder order) {
    std::vector<std::optional<Day>> days(table.rows.size());
    if (!column) { return days; }
    std::vector<WrittenDate> dates;
    std::vector<std::size_t> rows;
    for (std::size_t i = 0; i < table.rows.size(); ++i) {
        const std::string_view cell = table.rows[i][*column];
        std::optional<WrittenDate> date = parse_date(cell);
        if (!date) { date = parse_numeric_date(cell); }
        if (!date) { continue; }
        dates.push_back(*date);
        rows.push_back(i);
    }
    // Lots are in no order of time, so only a day that is no month can settle it.
    const auto fits = [&](DateOrder own) {
        return std::ranges::all_of(dates, [&](const WrittenDate& date) { return date.midnight(own).has_value(); });
    };
    const auto is_open = [](const WrittenDate& date) {
        return date.undecided && !date.dotted && date.day != date.month;
    };
    if (order == DateOrder::automatic) {
        order = fits(DateOrder::day_first) ? DateOrder::day_first : DateOrder::month_first;
        if (order == DateOrder::day_first && fits(DateOrder::month_first) && std::ranges::any_of(dates, is_open)) {
            throw InputError(table.source + ": its dates could have the day or the month first; give `date_order`");
        }
    }
    for (std::size_t i = 0; i < dates.size(); ++i) {
        const std::optional<Instant> midnight = dates[i].midnight(order);
        if (!midnight) {
            Table::refuse_cell(table.rows[rows[i]], *column, shown(table.rows[rows[i]][*column]) + " is not a date");
        }
        days[rows[i]] = model::day_of(*midnight);
    }
    return days;
}

class AccountReader {
public:
    AccountReader(const Request& request, const Universe& universe, const Limits& limits)
        : request_(request), universe_(universe), limits_(limits), quotes_(universe.assets().size()),
          staleness_(quotes_.size()), account_{.cash = request.account.cash.value_or(0)} {}

    /// These three are called in this order, and an asset keeps the first price that it gets.
    void read_quotes(const Table& table, Notes& notes) {
        const std::size_t labels = table.labels(Heading::asset);
        const std::size_t price = table.has_header() ? needed(table, Heading::price, "price") : labels + 1;
        const std::optional<std::size_t> lot = table.has_header() ? table.take(Heading::lot) : labels + 2;
        const std::optional<std::size_t> date = table.take(Heading::date);
        if (table.has_header()) { check_unused_columns(table, {labels, price, lot, date}, "", notes); }
        const std::vector<std::optional<Day>> days = days_in(table, date, request_.history.date_order);
        const std::optional<Day> today = limits_.as_of || days.empty() ? limits_.as_of : std::ranges::max(days);
        std::vector<bool> seen(quotes_.size());
        table.for_rows([&](const Table::Row& row) {
            const std::optional<std::size_t> asset = universe_.find(row[labels]);
            if (!asset) { return; }
            if (seen[*asset]) {
                Table::refuse_cell(row, labels, "the asset " + shown(row[labels]) + " appears more than once");
            }
            seen[*asset] = true;
            quotes_[*asset].lot = above_zero(table, row, lot, "lot").value_or(1);
            take_price(*asset, above_zero(table, row, price, "price"), days[&row - table.rows.data()], today);
        });
    }

    void read_positions(const Table& table, Notes& notes) {
        const Table::Column shares = table.take(Heading::shares);
        const Table::Column value = table.take(Heading::value);
        const Table::Column price = table.take(Heading::price);
        const Table::Column side = table.take(Heading::side);
        const Table::Column cash = table.take(Heading::cash);
        const Table::Column cost = limits_.tax_rate ? table.take(Heading::cost) : std::nullopt;
        const Table::Column total_cost = limits_.tax_rate && !cost ? table.take(Heading::total_cost) : std::nullopt;
        if (limits_.tax_rate && !cost && !total_cost) {
            throw InputError(table.source +
                             ": `tax_rate` needs the cost of every lot, and no column has it; name one with " +
                             table.flag_for(Heading::cost) + ", or total_cost if it is not for one share");
        }
        const std::vector<std::optional<Day>> days = days_in(
            table, limits_.tax_rate ? table.take(Heading::acquired) : std::nullopt, request_.history.date_order);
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
                          take_price(asset, own_price);
                          if (count && worth.value_or(0) != 0) {
                              take_price(asset, std::abs(worth.value_or(0) / *count));
                          }
                          held_.push_back({asset, !count, total_cost.has_value()});
                          account_.positions.push_back({name, sign_of(row, side) < 0 ? -std::abs(size) : size,
                                                        amount(table, row, cost ? cost : total_cost),
                                                        days[&row - table.rows.data()]});
                      });
    }

    void read_last_prices(const LastPrices& last) {
        if (last.coverage.empty()) { return; }
        const Instant end = std::ranges::max(last.coverage, {}, &Coverage::last).last;
        for (const Coverage& own : last.coverage) {
            const std::optional<std::size_t> asset = universe_.find(own.asset);
            if (!asset || !(own.last_price > 0) || quotes_[*asset].price > 0) { continue; }
            if (own.last < end) {
                staleness_[*asset] = "missing from the last row of `prices`";
            } else {
                take_price(*asset, own.last_price, last.dated ? std::optional(model::day_of(end)) : std::nullopt,
                           limits_.as_of);
            }
        }
    }

    /// The prices that the account cannot do without are all there.
    [[nodiscard]] bool is_priced() const {
        return std::ranges::all_of(quotes_, [](const Quote& quote) { return quote.price > 0; });
    }

    /// The solver names those that are merely missing.
    Account account() {
        const std::set<std::string_view> excluded(limits_.exclude.begin(), limits_.exclude.end());
        std::vector<bool> is_held(quotes_.size());
        for (std::size_t i = 0; i < held_.size(); ++i) {
            is_held[held_[i].asset] = true;
            if (const double price = quotes_[held_[i].asset].price; held_[i].is_value && price > 0) {
                account_.positions[i].shares /= price;
            }
            if (std::optional<double>& cost = account_.positions[i].cost; cost && held_[i].has_total_cost) {
                *cost = std::abs(*cost / account_.positions[i].shares);
            }
        }
        std::vector<std::string> stale;
        for (std::size_t j = 0; j < quotes_.size(); ++j) {
            const std::string& name = universe_.assets()[j];
            if (quotes_[j].price > 0) {
                account_.quotes.push_back({name, quotes_[j].price, quotes_[j].lot});
            } else if (!staleness_[j].empty() && (is_held[j] || !excluded.contains(name))) {
                stale.push_back(printable(name) + " (" + staleness_[j] + ")");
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
            const double price = held_[i].is_value ? 1 : quotes_[held_[i].asset].price;
            if (!(price > 0)) {
                throw InputError(shown(account_.positions[i].asset) +
                                 " is held and has no price that is up to date; give `quotes`");
            }
            values[held_[i].asset] += price * account_.positions[i].shares;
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
        std::size_t asset;
        bool is_value; ///< its position is still in money
        bool has_total_cost;
    };

    static std::size_t needed(const Table& table, Heading heading, const std::string& name) {
        const std::optional<std::size_t> column = table.take(heading);
        if (!column) {
            throw InputError(table.source + ": no column has the heading " + name + "; name one with " +
                             table.flag_for(heading));
        }
        return *column;
    }

    static std::optional<double> amount(const Table& table, const Table::Row& row, std::optional<std::size_t> column) {
        const std::optional<Number> number = column ? table.number(row, *column) : std::nullopt;
        if (!number || !column) { return {}; }
        if (number->percent) {
            Table::refuse_cell(row, *column, shown(row[*column]) + " is a percentage, and not an amount");
        }
        return number->value;
    }

    static std::optional<double> above_zero(const Table& table, const Table::Row& row,
                                            std::optional<std::size_t> column, const char* noun) {
        const std::optional<double> number = amount(table, row, column);
        if (number && column && *number <= 0) {
            Table::refuse_cell(row, *column,
                               model::worded("the {} of {} is {}, and must be above zero", noun,
                                             shown(row[table.labels(Heading::asset)]), *number));
        }
        return number;
    }

    void take_price(std::size_t asset, std::optional<double> price, std::optional<Day> day = {},
                    std::optional<Day> today = {}) {
        if (!price || quotes_[asset].price > 0) { return; }
        if (day && today && *today - *day > freshness) {
            staleness_[asset] = "from " + day_text(*day) + ", over a week before " + day_text(*today);
        } else {
            quotes_[asset].price = *price;
        }
    }

    const Request& request_;
    const Universe& universe_;
    const Limits& limits_;
    std::vector<Quote> quotes_;          // by asset, without their names
    std::vector<std::string> staleness_; // why an asset's price was not taken
    std::vector<Held> held_;             // by position
    Account account_;
};

std::string summary_of(const Account& account) {
    std::unordered_map<std::string_view, double> prices;
    for (const Quote& quote : account.quotes) { prices.emplace(quote.asset, quote.price); }
    double worth = account.cash;
    for (const Position& position : account.positions) { worth += position.shares * prices[position.asset]; }
    const auto in_cents = [](double amount) { return std::round(100 * amount) / 100; };
    return model::worded("An account of {}, worth {} with {} in cash",
                         model::counted(std::ssize(account.positions), "position"), in_cents(worth),
                         in_cents(account.cash));
}

} // namespace

void keep_account(Table& holdings, const AccountRules& rules) {
    const std::optional<std::size_t> column = holdings.take(Heading::account);
    if (!column) {
        if (!rules.name.empty()) {
            throw InputError(holdings.source + ": `account` needs a column of accounts; name it with " +
                             holdings.flag_for(Heading::account));
        }
        return;
    }
    std::vector<std::string> names;
    std::set<std::string_view> seen;
    const std::size_t labels = holdings.labels(Heading::asset);
    const auto is_position = [&](const Table::Row& row) {
        return row.filled() > 1 && !is_called_total(row[labels]) && !is_called_total(row[*column]);
    };
    for (const Table::Row& row : holdings.rows) {
        if (!row[*column].empty() && is_position(row) && seen.insert(row[*column]).second) {
            names.emplace_back(row[*column]);
        }
    }
    if (rules.name.empty() && names.size() < 2) { return; }
    const std::optional<std::size_t> own = NameIndex(names).find(rules.name);
    if (!own) {
        std::ranges::transform(names, names.begin(), shown);
        throw InputError(holdings.source +
                         (rules.name.empty() ? ": choose with `account` among "
                                             : ": there is no account " + shown(rules.name) + ", only ") +
                         listed(names));
    }
    std::erase_if(holdings.rows, [&](const Table::Row& row) {
        if (row[*column].empty() && !row[labels].empty() && is_position(row) && names.size() > 1) {
            Table::refuse_cell(row, *column, "the account's name is missing");
        }
        return !row[*column].empty() && row[*column] != names[*own];
    });
}

void read_holdings(const Table* holdings, const Table* quotes, const Request& request, const Universe& universe,
                   const LastPrices& last, Limits& limits, Notes& notes) {
    const AccountRules& rules = request.account;
    if (!rules.as_of.empty()) {
        limits.as_of = model::day_of(parse_boundary("`as_of`", rules.as_of, request.history.date_order, true));
    }
    if (holdings == nullptr && !rules.name.empty()) { throw InputError("`account` needs `holdings`"); }
    const char* need =
        rules.cash ? "`cash`" : (quotes != nullptr ? "`quotes`" : (rules.wants_orders ? "--orders" : nullptr));
    const bool needs_money = need != nullptr || limits.whole_shares || limits.trade_fee != 0 || limits.tax_rate;
    std::optional<std::size_t> amounts = holdings != nullptr ? holdings->find(Heading::shares) : std::nullopt;
    if (holdings != nullptr && !amounts) { amounts = holdings->find(Heading::value); }
    if (holdings != nullptr ? !amounts : !rules.cash) {
        if (need != nullptr) {
            throw InputError(need + std::string(" needs an account: give `holdings` in shares or values") +
                             (holdings == nullptr ? ", or `cash`" : ", and not in weights"));
        }
    } else if (needs_money || !holdings->find(Heading::weight)) {
        AccountReader reader(request, universe, limits);
        if (quotes != nullptr) { reader.read_quotes(*quotes, notes); }
        if (holdings != nullptr) { reader.read_positions(*holdings, notes); }
        reader.read_last_prices(last);
        if (needs_money || reader.is_priced()) {
            limits.account = reader.account();
            if (holdings != nullptr) { holdings->remarks.push_back(summary_of(*limits.account)); }
        } else {
            limits.holdings = reader.weights();
            notes.warnings.emplace_back(
                "some assets have no price, so the answer is in weights alone; `quotes` gives orders");
        }
        return;
    }
    if (holdings != nullptr) { limits.holdings = read_weights(*holdings, universe, rules.ignored, notes); }
}

} // namespace sparsefolio::request
