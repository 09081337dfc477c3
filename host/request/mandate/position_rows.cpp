#include "host/request/mandate/position_rows.hpp"

#include "host/model/wording.hpp"

namespace sparsefolio::request {

namespace {

using Column = Table::Column;
using model::percent;

bool says_cash(std::string_view cell) {
    const std::string word = keyword(cell);
    return word.starts_with("cash") || word.ends_with("cash") || word.find("moneymarket") != std::string::npos ||
           is_among(cell, "pendingactivity liquidity liquidität liquidités liquidez liquidità bargeld kasse efectivo");
}

class CashTest {
public:
    explicit CashTest(const Table& table)
        : table_(table), labels_(table.labels(Heading::asset)), shares_(table.find(Heading::shares)),
          price_(table.find(Heading::price)), value_(table.find(Heading::value)) {}

    /// CASH and USD are tickers too, so for an asset of the data another cell must agree. Any other row is cash if it
    /// says so and has no price of a stock, if its price is one, or if a total counts it though it has no shares.
    [[nodiscard]] bool operator()(const Table::Row& row, bool is_asset, bool is_in_a_total) const {
        const std::string_view label = row[labels_];
        const bool is_named = is_among(label, "cash") || is_currency_code(label);
        if (is_asset && !is_named) { return false; }
        const auto saying = std::ranges::count_if(row.cells, says_cash);
        if (is_asset) { return saying > (says_cash(label) ? 1 : 0); }
        double price = table_.figure(row, price_);
        if (std::isnan(price)) { price = table_.figure(row, value_) / table_.figure(row, shares_); }
        const bool is_money_alone = is_in_a_total && shares_ && std::isnan(table_.figure(row, shares_));
        return is_named || price == 1 || ((saying > 0 || is_money_alone) && !(price > 0 && std::isfinite(price)));
    }

private:
    const Table& table_;
    std::size_t labels_;
    Column shares_;
    Column price_;
    Column value_;
};

/// The weights of a table's assets, where the rows of one add up.
class WeightList {
public:
    WeightList(const Table& table, const Universe& universe, Notes& notes)
        : table_(table), universe_(universe), notes_(notes), weight_(table.take(Heading::weight)),
          value_(table.find(Heading::value)), side_(table.take(Heading::side)), price_(table.find(Heading::price)),
          places_(universe.assets().size()), prices_(places_.size()) {
        double given = 0;
        double values = 0;
        const std::vector<bool> totals =
            weight_ || !value_ ? std::vector<bool>(table.rows.size()) : find_totals(table, *value_, universe, {});
        for (std::size_t i = 0; i < totals.size() && value_; ++i) {
            const double weight = weight_ ? table.figure(table.rows[i], weight_) : 0;
            const double value = table.figure(table.rows[i], value_);
            if (std::isnan(weight + value) || totals[i]) { continue; }
            given += weight_ ? table.share(table.rows[i], weight_).value_or(0) : 0;
            values += value;
        }
        weight_of_value_ = (weight_ ? given : 1) / values;
        if (!weight_ && !value_) {
            throw InputError(table.source + ": it has no column of weights or values; name one with " +
                             table.flag_for(Heading::weight));
        }
        if (!weight_) { table.uses[column()] = name_of(Heading::value); }
    }

    [[nodiscard]] std::size_t column() const { return weight_.value_or(value_.value_or(0)); }

    /// A blank is zero, unless the row has a value or shares. So is one that is too small to print, as "<0.01%".
    [[nodiscard]] double of(const Table::Row& row) const {
        if (row[column()].starts_with("<0.0") || row[column()].starts_with("<0,0")) { return 0; }
        std::optional<double> weight = table_.share(row, weight_);
        const std::string_view name = row[table_.labels(Heading::asset)];
        if (const double by_value = weight_of_value_ * table_.figure(row, value_); !weight && std::isfinite(by_value)) {
            weight = by_value;
            if (weight_ && by_value != 0) {
                notes_.warn(table_.source + ": the weight of " + shown(name) +
                            " is blank, and was worked out from its value");
            }
        }
        if (!weight && ((!row[column()].empty() && row[column()] != "-" && universe_.find(name)) ||
                        std::abs(table_.figure(row, table_.find(Heading::shares))) > 0)) {
            Table::refuse_cell(row, column(), "the weight of " + shown(name) + " is missing");
        }
        if (!weight && table_.option == "holdings" && universe_.find(name)) {
            notes_.warn(table_.source + ": the weight of " + shown(name) + " is blank, and was taken for zero");
        }
        return sign_of(row, side_) < 0 ? -std::abs(weight.value_or(0)) : weight.value_or(0);
    }

    /// Rows that have nothing to tell them apart are no lots.
    void add(const Table::Row& row, std::size_t asset) {
        const double weight = of(row);
        if (places_[asset] == 0) {
            weights.push_back({universe_.assets()[asset]});
            places_[asset] = weights.size();
        } else if (row.filled() <= 2) {
            Table::refuse_cell(row, table_.labels(Heading::asset),
                               "the asset " + shown(universe_.assets()[asset]) + " appears more than once");
        }
        check_price(table_, row, price_, prices_[asset]);
        weights[places_[asset] - 1].weight += weight;
        total += weight;
        is_in_percent_ =
            is_in_percent_ || table_.is_in_percent(column()) || row[column()].find('%') != std::string_view::npos;
    }

    void check() const {
        if (weights.empty()) { throw InputError(table_.source + ": none of its assets is in the data"); }
        constexpr double one_percent = 0.0101; // with room for rounding
        if (is_in_percent_ && total > 0 && total < one_percent) {
            throw InputError(table_.source + ": the weights add up to " + percent(total) +
                             ", so they look like fractions that are marked as percentages; write 5% or 0.05");
        }
    }

    void divide_by(double share) {
        if (!(share > 0)) { throw InputError(table_.source + ": `ignore` leaves none of its weight"); }
        for (Holding& holding : weights) { holding.weight /= share; }
    }

    std::vector<Holding> weights;
    double total = 0;

private:
    const Table& table_;
    const Universe& universe_;
    Notes& notes_;
    Column weight_;
    Column value_;
    Column side_;
    Column price_;
    double weight_of_value_ = NAN;
    std::vector<std::size_t> places_; // by asset, from 1
    std::vector<double> prices_;      // by asset, in its first row
    bool is_in_percent_ = false;
};

} // namespace

void check_price(const Table& table, const Table::Row& row, Column column, double& first) {
    constexpr double far = 1.1; // beyond what two accounts' or two exchanges' prices differ by
    const double price = table.figure(row, column);
    if (!(price > 0) || !column) { return; }
    if (first > far * price || (first > 0 && price > far * first)) {
        Table::refuse_cell(
            row, *column,
            model::worded("{} has a price of {} here and of {} above. Two companies may share a ticker; but if "
                          "that is what each lot cost, give none for {}",
                          shown(row[table.labels(Heading::asset)]), model::figure(price, 12), model::figure(first, 12),
                          table.flag_for(Heading::price)));
    }
    if (first == 0) { first = price; }
}

void turn_upright(Table& table, const Universe& universe) {
    const auto is_asset = [&](const std::string& cell) { return universe.find(cell).has_value(); };
    if (table.rows.size() != 1 || table.find(Heading::weight) ||
        std::ranges::count_if(table.header.cells, is_asset) < 2) {
        return;
    }
    const Table::Row numbers = table.rows.front();
    table.rows.clear();
    for (std::size_t column = table.first_column; column < table.header.cells.size(); ++column) {
        if (!table.header[column].empty() && is_number(numbers[column])) {
            table.rows.push_back({numbers.place, {table.header.cells[column], numbers.cells[column]}});
        }
    }
    table.header = {};
    table.first_column = 0;
}

bool is_listed(std::string_view name, const std::vector<std::string>& lists) {
    return std::ranges::any_of(lists, [own = lists.empty() ? "" : lower_case(name)](const std::string& list) {
        return lower_case(list) == own || std::ranges::count(split_at_commas(lower_case(list)), own) > 0;
    });
}

namespace {

[[noreturn]] void refuse_total(const Table& table, const Table::Row& row, std::size_t column,
                               const std::vector<bool>& totals) {
    double sum = 0;
    for (std::size_t i = 0; &table.rows[i] != &row; ++i) {
        const double own = table.figure(table.rows[i], column);
        sum += totals[i] || std::isnan(own) ? 0 : own;
    }
    Table::refuse_cell(
        row, column,
        model::worded(
            "the total is {}, and the rows above it add up to {}; if none is missing, leave it out with `ignore` {}",
            model::figure(table.figure(row, column), 12), model::figure(sum, 12),
            shown(row[table.labels(Heading::asset)])));
}

} // namespace

void for_positions(const Table& table, std::size_t column, const Universe& universe,
                   const std::vector<std::string>& ignored, Notes& notes,
                   const std::function<void(const Table::Row&, RowKind, std::size_t)>& read) {
    const std::size_t labels = table.labels(Heading::asset);
    const bool has_signs =
        std::ranges::any_of(table.rows, [&](const Table::Row& row) { return row[column].ends_with('%'); });
    const std::optional<double> whole = column != table.find(Heading::weight)
                                            ? std::nullopt
                                            : std::optional(table.is_in_percent(column) && !has_signs ? 100.0 : 1.0);
    const std::vector<bool> totals = find_totals(table, column, universe, whole);
    const Table::Row* last_total = table.rows.data();
    for (std::size_t i = 0; i < totals.size(); ++i) {
        if (totals[i] && std::abs(table.figure(table.rows[i], column)) > 0) { last_total = &table.rows[i]; }
    }
    const CashTest is_cash(table);
    std::map<std::string, std::vector<std::string>> left_out; // by what they were taken for
    std::vector<std::string> doubtful;
    table.for_rows([&](const Table::Row& row) {
        const std::string_view label = row[labels];
        const std::optional<std::size_t> asset = universe.find(row, labels);
        const auto taken_for = [&](const char* what, bool says_so) {
            left_out[what].push_back(label.empty() ? row.place.within.substr(2) : shown(label));
            if (!says_so) { doubtful.push_back(left_out[what].back() + " for " + what); }
        };
        if (totals[&row - table.rows.data()]) {
            taken_for("a total", label.empty() || is_called_total(label));
        } else if (is_listed(label, ignored) || (!asset && std::ranges::any_of(row.cells, [&](const std::string& cell) {
                       return !is_number(cell) && is_listed(cell, ignored);
                   }))) {
            taken_for("a row to ignore", true);
            read(row, RowKind::ignored, 0);
        } else if (!universe.was_dropped(label) &&
                   is_cash(row, asset.has_value(), &row < last_total && std::abs(table.figure(row, column)) > 0)) {
            taken_for("cash", !asset && (says_cash(label) || is_currency_code(label)));
            read(row, RowKind::cash, 0);
        } else if (!asset && is_called_total(label) && table.option == "holdings" &&
                   std::abs(table.figure(row, column)) > 0) {
            refuse_total(table, row, column, totals);
        } else {
            if (asset && label != universe.assets()[*asset] && is_among(label, "cash")) {
                doubtful.push_back(shown(label) + " for the asset " + shown(universe.assets()[*asset]));
            }
            read(row, asset ? RowKind::asset : RowKind::stranger, asset.value_or(0));
        }
    });
    for (const auto& [what, names] : left_out) {
        table.remarks.push_back("Taken for " + what + ": " + model::listed(names));
    }
    if (!doubtful.empty()) { notes.warn(table.source + ": took " + model::listed(doubtful)); }
}

std::vector<Holding> read_weights(const Table& table, const Universe& universe, const std::vector<std::string>& ignored,
                                  Notes& notes) {
    WeightList list(table, universe, notes);
    double kept = 1;
    for_positions(table, list.column(), universe, ignored, notes,
                  [&](const Table::Row& row, RowKind kind, std::size_t asset) {
                      if (kind == RowKind::asset) { list.add(row, asset); }
                      if (kind == RowKind::ignored) { kept -= list.of(row); }
                      if (kind == RowKind::stranger && list.of(row) != 0) {
                          refuse_stranger(table, row, universe, table.option == "holdings" ? for_unknown_holdings : "");
                      }
                  });
    list.check();
    list.divide_by(kept);
    table.remarks.push_back(model::counted(std::ssize(list.weights), "asset") + " with a weight of " +
                            percent(list.total / kept));
    return std::move(list.weights);
}

std::vector<Holding> read_index(const Table& table, const Universe& universe, const std::vector<std::string>& ignored,
                                Notes& notes) {
    constexpr double most_left_out = 0.2;
    constexpr double rounding = 0.01; // by which an index may miss 100% as it is
    constexpr std::size_t screenful = 20;
    WeightList list(table, universe, notes);
    double aside = 0;
    double lacking = 0;
    std::vector<std::string> names;
    for_positions(
        table, list.column(), universe, ignored, notes, [&](const Table::Row& row, RowKind kind, std::size_t asset) {
            if (kind == RowKind::asset && universe.is_modelled(asset)) {
                list.add(row, asset);
            } else if (kind == RowKind::cash || kind == RowKind::ignored) {
                aside += list.of(row);
            } else if (const double weight = list.of(row); weight != 0) {
                const std::string_view label = row[table.labels(Heading::asset)];
                lacking += weight;
                names.push_back(names.size() < screenful && !universe.was_dropped(label) ? universe.with_nearest(label)
                                                                                         : shown(label));
            }
        });
    list.check();
    if (!names.empty()) {
        const std::string what = percent(lacking, 3) + " of the index is not in the data, or has too little history: " +
                                 model::listed(names, screenful);
        if (std::abs(lacking) > most_left_out) {
            throw InputError(table.source + ": " + what + "; past 20% it is left out only by `ignore`");
        }
        notes.warn(table.source + ": " + what + "; it was left out");
        table.remarks.push_back("Left out: " + model::listed(names));
    }
    table.remarks.push_back(model::counted(std::ssize(list.weights), "asset") + " with a weight of " +
                            percent(list.total));
    if (std::abs(list.total - 1) > rounding && std::abs(list.total + aside + lacking - 1) <= rounding) {
        list.divide_by(list.total);
        notes.warn(table.source + ": the other members add up to " + percent(list.total, 4) +
                   ", and were rescaled to 100%");
    }
    return std::move(list.weights);
}

} // namespace sparsefolio::request
