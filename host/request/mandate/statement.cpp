#include "host/request/mandate/statement.hpp"

#include "host/model/wording.hpp"
#include "host/request/mandate/account_rows.hpp"
#include "host/request/mandate/position_columns.hpp"

#include <filesystem>
#include <set>

namespace sparsefolio::request {

namespace {

using Column = Table::Column;
using Row = Table::Row;
using model::figure;
using model::worded;

void refuse_trades(const Table& table) {
    constexpr std::string_view sales = "sell sold sale yousold verkauf verkoop vente venta vendita venda";
    constexpr std::string_view others = "hold neutral outperform underperform"; // which an analyst says beside them
    const auto says = [&](std::size_t column, std::string_view words) {
        return std::ranges::any_of(table.rows, [&](const Row& row) {
            return !row[column].empty() && is_letter(row[column].front()) &&
                   is_among(row[column].substr(0, row[column].starts_with("YOU ") ? 8 : row[column].find(' ')), words);
        });
    };
    for (const std::size_t column :
         columns_for(table, Heading::action, [&](std::size_t own) { return says(own, sales) && !says(own, others); })) {
        throw InputError(worded("{}: {} has sales, so this is a list of trades and not of positions; if it means "
                                "something else, give none for {}",
                                table.source, table.label(column), table.flag_for(Heading::action)));
    }
}

/// The rows of one asset that follow each other.
using Run = std::span<const Row>;

/// Tells a position's own row from its lots.
class Summaries {
public:
    Summaries(const Table& table, const Universe& universe)
        : table_(table), size_(table.find(Heading::shares) ? table.find(Heading::shares) : table.find(Heading::value)) {
        const std::size_t labels = table.labels(Heading::asset);
        for (auto first = table.rows.begin(); first != table.rows.end() && size_;) {
            const auto end =
                std::find_if(first, table.rows.end(), [&](const Row& row) { return row[labels] != (*first)[labels]; });
            if (end - first > 1 && universe.find(*first, labels)) { runs_.emplace_back(first, end); }
            first = end;
        }
    }

    /// They stand first or last throughout, and most add up. One position may equal its other lots by chance, so then
    /// a column must set it apart too.
    [[nodiscard]] std::set<const Row*> find() const {
        const auto named = table_.settled.find(Heading::summary);
        for (const bool is_last : {false, true}) {
            std::ptrdiff_t sums = 0;
            std::ptrdiff_t sums_of_several = 0;
            for (const Run run : runs_) {
                if (!adds_up(run, is_last)) { continue; }
                ++sums;
                sums_of_several += run.size() > 2 ? 1 : 0;
            }
            if (sums == 0 || 2 * sums < std::ssize(runs_)) { continue; }
            const bool is_marked = !columns_for(table_, Heading::summary, [&](std::size_t column) {
                                        return sets_apart(column, is_last, sums_of_several > 0 || sums > 2);
                                    }).empty();
            const bool is_evident = named == table_.settled.end() && sums == std::ssize(runs_) && sums_of_several > 1;
            if (is_marked || is_evident) { return checked(is_last); }
        }
        return {};
    }

private:
    static const Row& own_of(Run run, bool is_last) { return is_last ? run.back() : run.front(); }
    static Run lots_of(Run run, bool is_last) { return run.subspan(is_last ? 0 : 1, run.size() - 1); }

    [[nodiscard]] double sum_of(Run lots) const {
        double sum = 0;
        for (const Row& lot : lots) { sum += table_.figure(lot, size_); }
        return sum;
    }
    [[nodiscard]] bool adds_up(Run run, bool is_last) const {
        const double own = table_.figure(own_of(run, is_last), size_);
        return agree(own, sum_of(lots_of(run, is_last)), own / 50);
    }

    /// The lots have a date and the position none, or it is called a sum. With `any_word` another word will do.
    [[nodiscard]] bool sets_apart(std::size_t column, bool is_last, bool any_word) const {
        return std::ranges::all_of(runs_, [&](Run run) {
            const std::string_view own = own_of(run, is_last)[column];
            const bool is_called_so = is_called_total(own) || is_among(own, "summary position aggregate");
            return !is_number(own) && !is_day(own) && std::ranges::all_of(lots_of(run, is_last), [&](const Row& lot) {
                return lot[column] != own &&
                       (any_word || is_called_so || is_day(lot[column]) || is_among(lot[column], "lot taxlot"));
            });
        });
    }

    [[nodiscard]] std::set<const Row*> checked(bool is_last) const {
        std::set<const Row*> found;
        for (const Run run : runs_) {
            const Row& own = own_of(run, is_last);
            // A bad cell is refused as that, and not as a wrong sum.
            for (const Row& row : run) { static_cast<void>(table_.number(row, size_.value_or(0))); }
            if (!adds_up(run, is_last)) {
                Table::refuse_cell(
                    own, size_.value_or(0),
                    worded("the position is {}, and its lots add up to {}; if every row is a lot, give none for {}",
                           figure(table_.figure(own, size_), 12), figure(sum_of(lots_of(run, is_last)), 12),
                           table_.flag_for(Heading::summary)));
            }
            found.insert(&own);
        }
        return found;
    }

    const Table& table_;
    Column size_;
    std::vector<Run> runs_;
};

void drop_summaries(Table& table, const Universe& universe) {
    const std::set<const Row*> summaries = Summaries(table, universe).find();
    if (summaries.empty()) { return; }
    std::vector<Row> lots;
    for (Row& row : table.rows) {
        if (!summaries.contains(&row)) { lots.push_back(std::move(row)); }
    }
    table.rows = std::move(lots);
    table.remarks.push_back("Left out: " + model::counted(std::ssize(summaries), "row") + " with the sum of its lots");
}

/// A code, or the sign beside an amount. Pence are GBp or GBX.
std::string currency_in(std::string_view cell) {
    if (std::ranges::all_of(cell, [](char c) { return is_digit(c) || c == '.' || c == '-'; })) { return ""; }
    if (is_currency_code(cell)) { return cell == "GBp" ? "gbx" : lower_case(cell); }
    std::string sign(cell);
    std::erase_if(sign,
                  [](char c) { return is_digit(c) || std::string_view(" .,'+-()").find(c) != std::string_view::npos; });
    for (const std::string_view noise : {"\u00a0", "\u202f", "\u2009", "\u2212", "\u2013", "\u2019"}) {
        for (std::size_t at = sign.find(noise); at != std::string::npos; at = sign.find(noise)) {
            sign.erase(at, noise.size());
        }
    }
    return sign.empty() || sign == "e" || sign == "E" || sign == "%" || !is_number(cell) ? "" : sign;
}

/// By currency, the rows that have an amount.
using Currencies = std::map<std::string, std::vector<const Row*>>;

/// It is shares times price in one of the currencies, and at a rate of its own in each other.
bool is_converted(const Table& table, std::size_t column, const Currencies& currencies) {
    const Column shares = table.find(Heading::shares);
    const Column price = table.find(Heading::price);
    int at_par = 0;
    for (const auto& [currency, rows] : currencies) {
        std::vector<double> rates;
        for (const Row* row : rows) {
            const double rate =
                std::abs(table.figure(*row, column) / table.figure(*row, shares) / table.figure(*row, price));
            if (std::isfinite(rate)) { rates.push_back(rate); }
        }
        if (rates.empty()) { continue; }
        const auto [least, most] = std::ranges::minmax(rates);
        if (most > 1.01 * least) { return false; }
        at_par += agree(100 * least, 100, 100) ? 1 : 0;
    }
    return at_par == 1 && currencies.size() > 1 && std::ranges::all_of(currencies, [&](const auto& own) {
               return std::isfinite(table.figure(*own.second.front(), shares) *
                                    table.figure(*own.second.front(), price));
           });
}

bool settle_currency(Table& table, Column named_value, Notes& notes) {
    const Column size = table.find(Heading::value) ? table.find(Heading::value) : table.find(Heading::shares);
    const auto currencies_in = [&](std::size_t column) {
        Currencies found;
        for (const Row& row : table.rows) {
            const bool is_code = row[column].size() == 3 && std::ranges::all_of(row[column], is_letter);
            const std::string own = is_code && suggests(table.header[column], Heading::currency) && row[column] != "GBp"
                                        ? lower_case(row[column])
                                        : currency_in(row[column]);
            if (!own.empty() && std::abs(table.figure(row, size)) > 0) { found[own].push_back(&row); }
        }
        return found;
    };
    const std::vector<std::size_t> columns = columns_for(table, Heading::currency, [&](std::size_t column) {
        const bool is_amount = column == size || column == table.find(Heading::price);
        return (is_amount || !table.has_numbers(column)) && currencies_in(column).size() > 1;
    });
    const Currencies currencies = columns.empty() ? Currencies() : currencies_in(columns.front());
    if (currencies.size() < 2) { return false; }
    std::vector<std::string> names;
    for (const auto& [currency, rows] : currencies) {
        names.emplace_back(printable(currency.size() == 3 ? (*rows.front())[columns.front()] : currency));
    }
    std::vector<std::size_t> values;
    for (std::size_t column = 0; column < table.header.cells.size(); ++column) {
        if (named_value ? column == named_value : is_converted(table, column, currencies)) { values.push_back(column); }
    }
    if (values.size() != 1) {
        throw InputError(
            worded("{}: the positions are in several currencies, {}; name the values that are all in one with "
                   "{}, or if the amounts are so already give none for {}",
                   (*std::next(currencies.begin())->second.front()).place.text(), model::listed(names),
                   table.flag_for(Heading::value), table.flag_for(Heading::currency)));
    }
    table.settled[Heading::value] = values.front();
    table.settled[Heading::price] = std::nullopt;
    notes.warn(
        worded("{}: the positions are in {}, so {} was taken for their values in one currency, and each price from "
               "that; the prices of other assets must be in it too",
               table.source, model::listed(names), table.label(values.front())));
    return true;
}

/// Calls fill(row, the title's place) for each row.
template <class Fill> void for_titled_rows(Table& table, Fill fill) {
    for (std::size_t i = 0, title = 0; i < table.rows.size(); ++i) {
        while (title + 1 < table.titles.size() && table.titles[title + 1].first_row <= i) { ++title; }
        fill(table.rows[i], title);
    }
}

} // namespace

void name_accounts_by_titles(Table& table) {
    const auto name_in = [](const Table::Title& title) { return title.text.substr(0, title.text.find('\n')); };
    const auto is_account = [&](const Table::Title& title) {
        constexpr int least_digits = 3;
        return suggests(name_in(title), Heading::account) ||
               std::ranges::count_if(name_in(title), is_digit) >= least_digits;
    };
    const auto is_section = [&](const Table::Title& title) {
        return title.file.empty() && is_account(title) && keyword(name_in(title)).find("page") == std::string::npos;
    };
    if (table.accounts || table.settled.contains(Heading::account) || table.titles.size() < 2 ||
        !std::ranges::all_of(std::span(table.titles).subspan(1), is_section)) {
        return;
    }
    const std::size_t column = table.add_column(Heading::account);
    table.accounts = std::make_shared<AccountRows>(table, column);
    for_titled_rows(table, [&](Row& row, std::size_t title) {
        if (row.filled() < 2) { return; }
        row.cells[column] = name_in(table.titles[title]);
        table.accounts->add(row);
    });
}

void name_assets_by_titles(Table& table, const Universe& universe) {
    const auto names_asset = [&](const Row& row) {
        return std::ranges::any_of(row.cells,
                                   [&](const std::string& cell) { return !is_number(cell) && universe.find(cell); });
    };
    if (table.titles.empty() || table.accounts || table.find(Heading::asset) ||
        std::ranges::any_of(table.rows, names_asset)) {
        return;
    }
    std::vector<std::string> assets;
    for (const Table::Title& title : table.titles) {
        // A ticker may also be a word, so it must be spelled as in the data.
        std::set<std::string> found;
        for (std::string text : {title.text, std::filesystem::path(title.file).stem().string()}) {
            std::ranges::replace_if(
                text, [](char c) { return std::string_view(" \n_():;").find(c) != std::string_view::npos; }, ',');
            for (const std::string& word : found.size() == 1 ? std::vector<std::string>() : split_at_commas(text)) {
                if (const auto asset = universe.find(word); asset && universe.assets()[*asset] == word) {
                    found.insert(word);
                }
            }
        }
        if (found.size() != 1 && assets.empty()) { return; }
        if (found.size() != 1 || std::ranges::count(assets, *found.begin()) > 0) {
            throw InputError((title.file.empty() ? table.source : title.file) + ": " +
                             (found.size() == 1 ? "the lots of " + shown(*found.begin()) + " have been given already"
                                                : "no column has the asset, and neither the title nor the file's name "
                                                  "has just one of the data's"));
        }
        assets.push_back(*found.begin());
    }
    const std::size_t first = table.first_column;
    const std::size_t column = table.add_column(Heading::asset);
    for_titled_rows(table, [&](Row& row, std::size_t title) {
        if (row.filled() > 1) { row.cells[column] = is_called_total(row[first]) ? row.cells[first] : assets[title]; }
    });
}

void name_lots(Table& table, const Universe& universe) {
    const std::size_t labels = table.labels(Heading::asset);
    const auto is_unnamed = [&](const Row& row) { return row[labels].empty() || is_day(row[labels]); };
    const auto is_lot = [&](const Row& row) {
        return is_unnamed(row) && std::ranges::any_of(row.cells, is_day) && std::ranges::any_of(row.cells, is_number);
    };
    if (std::ranges::none_of(table.rows, is_lot)) { return; }
    const bool has_days_as_labels =
        std::ranges::any_of(table.rows, [&](const Row& row) { return is_day(row[labels]); });
    const std::size_t days = has_days_as_labels ? table.add_column(Heading::acquired) : labels;
    std::string position;
    for (Row& row : table.rows) {
        if (!is_lot(row) || position.empty()) {
            position = universe.find(row[labels]) ? row[labels] : "";
            continue;
        }
        row.cells.resize(std::max(row.cells.size(), labels + 1));
        if (has_days_as_labels) { row.cells[days] = row[labels]; }
        row.cells[labels] = position;
    }
}

bool reconcile(Table& table, const Universe& universe, Table::Column named_value, Notes& notes) {
    refuse_trades(table);
    drop_summaries(table, universe);
    return settle_currency(table, named_value, notes);
}

} // namespace sparsefolio::request
