#include "host/request/mandate/position_columns.hpp"

#include "host/model/wording.hpp"
#include "host/request/text/dates.hpp"

#include <numeric>

namespace sparsefolio::request {

namespace {

using Column = Table::Column;

constexpr std::size_t most_columns = 60; // of numbers, that are tried
constexpr double near_prices = 0.15;     // as a broker's are to the last of a download from some weeks before

constexpr std::array amounts{Heading::shares, Heading::price, Heading::value, Heading::cost, Heading::total_cost};

std::vector<std::size_t> columns_of_numbers(const Table& table) {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0, width = table.width(); column < width && columns.size() < most_columns; ++column) {
        const bool is_name = column == table.labels(Heading::asset) || column == table.find(Heading::account);
        if (!is_name && table.has_numbers(column)) { columns.push_back(column); }
    }
    return columns;
}

[[noreturn]] void refuse_doubt(const Table& table, const std::vector<std::size_t>& columns, Heading heading) {
    std::vector<std::string> labels(columns.size());
    std::ranges::transform(columns, labels.begin(), [&](std::size_t column) { return table.label(column); });
    throw InputError(model::worded("{}: it is not clear which of {} has the {}; name it with {}", table.source,
                                   model::listed(labels), name_of(heading), table.flag_for(heading)));
}

/// Columns that may multiply out.
struct Product {
    std::size_t shares;
    Column price;
    std::size_t value;
    double unit = 1; ///< of the price, which may be in pence, or for a hundred of a bond
};

/// The first rows that name an asset, column by column.
class Sample {
public:
    Sample(const Table& table, const Universe& universe, std::span<const double> prices)
        : columns(columns_of_numbers(table)) {
        constexpr std::size_t most_rows = 40;
        const std::size_t labels = table.labels(Heading::asset);
        for (auto row = table.rows.begin(); row != table.rows.end() && prices_.size() < most_rows; ++row) {
            const std::optional<std::size_t> asset = universe.find(*row, labels);
            if (!asset) { continue; }
            prices_.push_back(*asset < prices.size() ? prices[*asset] : NAN);
            for (const std::size_t column : columns) {
                const bool is_share = table.is_in_percent(column) || (*row)[column].ends_with('%');
                figures_[column].push_back(is_share ? NAN : std::abs(table.figure(*row, column)));
            }
        }
    }

    /// In most rows, and not only because a factor is one. With no column of prices, the data's stand in.
    [[nodiscard]] bool fits(const Product& product) const {
        std::size_t fits = 0;
        for (std::size_t i = 0; i < prices_.size(); ++i) {
            const double shares = figures_.at(product.shares)[i];
            const double value = figures_.at(product.value)[i];
            const double price = product.price ? product.unit * figures_.at(*product.price)[i] : value / shares;
            fits +=
                shares > 0 && price > 0 && shares != 1 && price != 1 && multiplies_out(shares, price, value) ? 1 : 0;
        }
        constexpr double very_near = near_prices / 3; // or it could be what the shares cost
        return 2 * fits > prices_.size() && (product.price || distance_from_prices(product) < very_near);
    }

    /// The mean of |log(value / shares / the data's price)|, or NaN.
    [[nodiscard]] double distance_from_prices(const Product& product) const {
        double total = 0;
        int count = 0;
        for (std::size_t i = 0; i < prices_.size(); ++i) {
            const double price = figures_.at(product.value)[i] / figures_.at(product.shares)[i];
            const double distance = std::abs(std::log(price / prices_[i]));
            total += std::isfinite(distance) ? distance : 0;
            count += std::isfinite(distance) ? 1 : 0;
        }
        return count > 0 ? total / count : NAN;
    }

    [[nodiscard]] bool is_whole(std::size_t column) const {
        return std::ranges::none_of(figures_.at(column), [](double figure) { return figure > std::floor(figure); });
    }

    std::vector<std::size_t> columns;

private:
    std::map<std::size_t, std::vector<double>> figures_;
    std::vector<double> prices_;
};

/// Those that agree with every heading that is known, but for one that is `doubted`.
std::vector<Product> find_products(const Table& table, const Sample& sample, std::optional<Heading> doubted = {}) {
    const auto is_known = [&](Heading heading) {
        return table.settled.contains(heading) || (table.find(heading) && heading != doubted);
    };
    const auto allowed = [&](Heading heading) {
        std::vector<std::size_t> columns = sample.columns;
        for (const Heading other : amounts) {
            if (other != heading) { std::erase(columns, table.find(other)); }
        }
        std::erase_if(columns, [&](std::size_t column) { return is_known(heading) && column != table.find(heading); });
        return columns;
    };
    const std::vector<std::size_t> values = allowed(Heading::value);
    std::vector<Product> products;
    const auto try_price = [&, all_shares = allowed(Heading::shares)](Column price) {
        for (const std::size_t shares : all_shares) {
            for (const std::size_t value : values) {
                for (const double unit : {1.0, 0.01}) {
                    const bool may_be = unit == 1 || (price && suggests(table.header[*price], Heading::price));
                    if (shares != price && shares != value && may_be && sample.fits({shares, price, value, unit})) {
                        products.push_back({shares, price, value, unit});
                    }
                }
            }
        }
    };
    std::ranges::for_each(allowed(Heading::price), try_price);
    const auto is_near = [&](const Product& product) { return sample.distance_from_prices(product) < near_prices; };
    if (!table.find(Heading::price) && std::ranges::none_of(products, is_near)) { try_price({}); }
    return products;
}

/// A product does not tell the shares from the price, nor the price from a cost. The data's prices do, and whole
/// numbers may.
void settle_product(Table& table, const Sample& sample, bool needs_amounts) {
    std::vector<Product> products = find_products(table, sample);
    if (const Column headed = table.find(Heading::value); headed && products.empty() && needs_amounts) {
        // Such as "+/- value". But it may also be in another currency than the price, so the other is not just taken.
        for (const Product& other : find_products(table, sample, Heading::value)) {
            refuse_doubt(table, {*headed, other.value}, Heading::value);
        }
    }
    const auto distance = [&](const Product& product) { return sample.distance_from_prices(product); };
    const auto keep_if_any = [&](const std::function<bool(const Product&)>& test) {
        if (std::ranges::any_of(products, test)) { std::erase_if(products, std::not_fn(test)); }
    };
    keep_if_any([&](const Product& product) { return distance(product) < near_prices; });
    keep_if_any([&](const Product& product) {
        return sample.is_whole(product.shares) && !sample.is_whole(product.price.value_or(product.value));
    });
    keep_if_any([&](const Product& product) {
        return product.price && suggests(table.header[*product.price], Heading::price) &&
               !suggests(table.header[*product.price], Heading::cost);
    });
    if (products.empty()) { return; }
    const Product best = std::ranges::min(products, {}, distance);
    keep_if_any([&](const Product& product) {
        return distance(product) < near_prices && distance(product) <= 2 * distance(best);
    });
    const auto rival = std::ranges::find_if(products, [&](const Product& product) {
        return best.price ? product.price != best.price : distance(product) != distance(best);
    });
    if (rival == products.end()) {
        table.settled.insert(
            {{Heading::shares, best.shares}, {Heading::price, best.price}, {Heading::value, best.value}});
        if (best.unit != 1) { table.settled[Heading::price] = std::nullopt; } // the value gives it
    } else if (!table.find(Heading::weight) && !table.find(Heading::value)) {
        refuse_doubt(table, {best.price.value_or(best.value), rival->price.value_or(rival->value)},
                     best.price ? Heading::price : Heading::value);
    }
}

bool means_short(std::string_view cell) { return is_among(cell, "short s"); }

/// A lot's term is long or short too, so under an unknown heading those words leave a doubt.
void check_side(const Table& table) {
    if (table.find(Heading::side) || table.settled.contains(Heading::side)) { return; }
    for (std::size_t column = 0, width = table.width(); column < width; ++column) {
        const auto is_side = [&](const Table::Row& row) {
            return row[column].empty() || is_among(row[column], "long l short s");
        };
        const std::string heading = keyword(table.header[column]);
        if (column == table.labels(Heading::asset) || heading.find("term") != std::string::npos ||
            heading.find("period") != std::string::npos || !std::ranges::all_of(table.rows, is_side) ||
            std::ranges::none_of(table.rows, [&](const Table::Row& row) { return means_short(row[column]); })) {
            continue;
        }
        throw InputError(model::worded("{}: {} says long or short; if that is the side of each position give {}, and "
                                       "otherwise give none as the column",
                                       table.source, table.label(column), table.flag_for(Heading::side)));
    }
}

/// Of the rows that are no total, with their signs.
double sum_of(const Table& table, std::size_t column, const Universe& universe, double whole) {
    const std::vector<bool> totals = find_totals(table, column, universe, whole);
    const Column side = table.find(Heading::side);
    double sum = 0;
    for (std::size_t i = 0; i < totals.size(); ++i) {
        const double figure = table.figure(table.rows[i], column);
        sum += totals[i] || std::isnan(figure) ? 0 : sign_of(table.rows[i], side) < 0 ? -std::abs(figure) : figure;
    }
    return sum;
}

bool adds_up_to(double whole, const Table& table, std::size_t column, const Universe& universe) {
    constexpr double rounding = 0.01;
    return std::abs(sum_of(table, column, universe, whole) / whole - 1) <= rounding;
}

bool is_headed_as_benchmark(const Table& table, std::size_t column) {
    const std::string word = keyword(table.header[column]);
    return (word.find("bench") != std::string::npos || word.find("index") != std::string::npos ||
            word.starts_with("bm")) &&
           word.find("active") == std::string::npos;
}

/// Under the heading value, shares of the portfolio are no money.
bool has_fractions(const Table& table, std::size_t column, const Universe& universe) {
    constexpr double most_total = 1.5;
    const auto has_fraction = [&](const Table::Row& row) {
        return std::abs(std::fmod(table.figure(row, column), 1)) > 0;
    };
    return table.is_in_percent(column) ||
           (std::ranges::any_of(table.rows, has_fraction) &&
            std::abs(sum_of(table, column, universe, 1)) <= most_total && !table.find(Heading::price));
}

Column weight_column(const Table& table, const Universe& universe, Notes& notes) {
    Column headed = table.find(Heading::weight);
    if (table.settled.contains(Heading::weight)) { return headed; }
    std::vector<std::size_t> numeric = columns_of_numbers(table);
    for (const Heading amount : amounts) { std::erase(numeric, table.find(amount)); }
    std::vector<std::size_t> whole = numeric;
    std::erase_if(whole, [&](std::size_t column) {
        return !adds_up_to(1, table, column, universe) && !adds_up_to(100, table, column, universe);
    });
    if (headed && !whole.empty() && !table.has_numbers(*headed)) { headed = {}; } // names, under "Holdings"
    const auto is_zero = [&](const Table::Row& row) { return !(std::abs(table.figure(row, headed)) > 0); };
    if (table.find(Heading::shares) && table.find(Heading::value) && std::ranges::all_of(table.rows, is_zero)) {
        headed = {};
    }
    const bool wants_benchmark = table.option == "benchmark_weights";
    const auto suits = [&](std::size_t column) { return is_headed_as_benchmark(table, column) == wants_benchmark; };
    if (std::ranges::any_of(whole, suits)) { std::erase_if(whole, std::not_fn(suits)); }
    const auto told = [&](std::size_t column) {
        if (!table.header[column].empty() && !is_whole(table.header[column])) {
            notes.warn(table.source + ": took the column " + table.label(column) + " for the weights");
        }
        return column;
    };
    if (whole.size() == 1 && wants_benchmark && suits(whole.front()) && whole.front() != headed) {
        return told(whole.front());
    }
    const Column sizes = table.find(Heading::value) ? table.find(Heading::value) : table.find(Heading::shares);
    if (!headed && sizes && has_fractions(table, *sizes, universe)) { return told(*sizes); }
    if (headed || table.find(Heading::value) || (table.find(Heading::shares) && (whole.empty() || !wants_benchmark))) {
        return headed;
    }
    const auto is_too_much = [&](std::size_t column) { return sum_of(table, column, universe, 1) > 100; };
    if (whole.empty() && table.option == "holdings" && table.has_header()) {
        if (const auto large = std::ranges::find_if(numeric, is_too_much); large != numeric.end()) {
            throw InputError(model::worded("{}: {} adds up to too much for weights; name the shares with {}, or in "
                                           "that way the value or the weight",
                                           table.source, table.label(*large), table.flag_for(Heading::shares)));
        }
    }
    if (whole.size() == 1 || numeric.size() == 1) { return told(whole.size() == 1 ? whole.front() : numeric.front()); }
    if (numeric.empty()) {
        throw InputError(table.source + ": the columns must be asset,weight, or one must have the heading weight");
    }
    refuse_doubt(table, whole.empty() ? numeric : whole, Heading::weight);
}

} // namespace

bool multiplies_out(double shares, double price, double value) {
    constexpr double rounding = 0.005; // of a price in cents, and of a price from another minute
    return std::abs(std::abs(shares * price) - std::abs(value)) <=
           rounding * std::abs(value) + std::min(rounding * std::abs(shares), 0.1 * std::abs(value));
}

std::vector<std::size_t> columns_for(const Table& table, Heading heading,
                                     const std::function<bool(std::size_t)>& test) {
    if (const auto named = table.settled.find(heading); named != table.settled.end()) {
        return named->second ? std::vector{*named->second} : std::vector<std::size_t>();
    }
    std::vector<std::size_t> columns;
    const std::size_t labels = table.labels(Heading::asset);
    const Column accounts = table.find(Heading::account);
    for (std::size_t column = table.first_column; column < table.header.cells.size(); ++column) {
        if (column != labels && column != accounts && test(column)) { columns.push_back(column); }
    }
    return columns;
}

bool is_day(std::string_view cell) {
    return std::ranges::any_of(cell, is_digit) && !is_number(cell) && parse_date(cell);
}

bool agree(double first, double second, double size) {
    return std::abs(first - second) <= 0.005 * std::abs(size) + 0.011;
}

double sign_of(const Table::Row& row, Column side) { return side && means_short(row[*side]) ? -1 : 1; }

std::vector<bool> find_totals(const Table& table, std::size_t column, const Universe& universe,
                              std::optional<double> whole) {
    const std::size_t labels = table.labels(Heading::asset);
    const Column price = table.find(Heading::price);
    std::vector<bool> totals(table.rows.size());
    if (std::ranges::all_of(table.rows,
                            [&](const Table::Row& row) { return universe.find(row, labels).has_value(); })) {
        return totals;
    }
    const auto figure_of = [&](const Table::Row& row) {
        return std::isnan(table.figure(row, column)) ? 0 : table.figure(row, column);
    };
    const double all = std::transform_reduce(table.rows.begin(), table.rows.end(), 0.0, std::plus(), figure_of);
    double above = 0;
    double section = 0;
    int summed = 0;
    for (std::size_t i = 0; i < totals.size(); ++i) {
        const Table::Row& row = table.rows[i];
        const double figure = figure_of(row);
        const auto is = [&](double sum) {
            constexpr double rounding = 1e-3; // of each of the rows that are added, where they are weights
            return std::abs(sum - figure) <=
                   (whole ? rounding * *whole * std::sqrt(summed + 1.0) / 2 : rounding * std::abs(figure) / 10);
        };
        if (!universe.find(row[labels]) && !universe.was_dropped(row[labels])) {
            const bool is_called = row[labels].empty() || is_called_total(row[labels]);
            const bool is_sum = is(above) || is(section) || (i == 0 && is(all - figure));
            // Under any other name, a row may equal a sum by chance; but not if that is all of the portfolio.
            const bool is_all = whole ? is(*whole) : std::isnan(table.figure(row, price)) && (i == 0 || summed > 1);
            totals[i] = is_called ? is_sum || figure == 0 || (whole && is_all && !row[labels].empty())
                                  : is_sum && is_all && figure != 0;
        }
        above += totals[i] ? 0 : figure;
        section = totals[i] ? 0 : section + figure;
        summed += totals[i] ? 0 : 1;
    }
    return totals;
}

void settle_amounts(Table& table, const Universe& universe, std::span<const double> prices, bool in_money) {
    check_side(table);
    const Sample sample(table, universe, prices);
    settle_product(table, sample, in_money || !table.find(Heading::weight));
    // Values that the user has named may be in another currency than the prices. The shares are still those stated.
    if (const auto named = table.settled.find(Heading::value); named != table.settled.end() && named->second &&
                                                               !table.find(Heading::shares) &&
                                                               !table.settled.contains(Heading::shares)) {
        const Column value = table.settled.extract(named).mapped();
        settle_product(table, sample, false);
        table.settled[Heading::value] = value;
    }
}

void settle_weights(Table& table, const Universe& universe, Notes& notes) {
    const Column column = weight_column(table, universe, notes);
    table.settled[Heading::weight] = column;
    if (!column || table.is_in_percent(*column) || !adds_up_to(100, table, *column, universe)) { return; }
    notes.warn(table.source + ": the weights add up to 100, so they were taken for percentages");
    table.header.cells.resize(std::max(table.header.cells.size(), *column + 1));
    table.header.cells[*column] += " (%)";
}

} // namespace sparsefolio::request
