#include "host/cli/saved/account_files.hpp"

#include "host/cli/saved/answer_files.hpp"
#include "host/cli/saved/csv.hpp"
#include "host/cli/saved/draft.hpp"
#include "host/cli/terminal.hpp"
#include "host/model/carry.hpp"
#include "host/model/ordering.hpp"
#include "host/request/mandate/account_rows.hpp"
#include "host/request/mandate/carried.hpp"

#include <fmt/format.h>

#include <deque>

namespace sparsefolio::cli {

namespace {

using request::carried_format;
using request::Heading;
using request::Table;

// The columns of the two files that are read back, after the account's.
constexpr std::array lot_columns{Heading::asset,  Heading::shares, Heading::cost,       Heading::acquired,
                                 Heading::lot_id, Heading::cash,   Heading::rebalanced, Heading::format};
constexpr std::array sale_columns{Heading::asset, Heading::date, Heading::gain, Heading::rebalanced, Heading::format};

std::string day_cell(std::optional<std::chrono::sys_days> day) { return day ? model::day_text(*day) : ""; }
std::string id_cell(const std::string& id) { return id.empty() ? "" : name_cell(id); }

/// Sales come first, since they pay for the purchases.
std::string order_lines(std::vector<ShareOrder> orders, const std::string& first_cells) {
    model::sort_by(orders, [](const ShareOrder& order) { return order.shares >= 0; });
    std::string text;
    for (const auto& [asset, shares, price] : orders) {
        text += fmt::format("{}{},{},{},{},{:.15g}\n", first_cells, text_cell(asset), shares > 0 ? "buy" : "sell",
                            std::abs(shares), price, std::abs(shares) * price);
    }
    return text;
}

std::string lot_order_lines(const Orders& orders, const std::string& first_cells) {
    std::string text;
    for (const auto& [asset, shares, cost, acquired, tax, id] : orders.lots_sold) {
        const double price = model::price_in(orders, asset);
        text += fmt::format("{}{},{},{},{},{},{},{:.12g},{:.12g},{}\n", first_cells, text_cell(asset), id_cell(id),
                            shares, price, cost, day_cell(acquired), shares * (price - cost), tax, carried_format);
    }
    return text;
}

/// The cash has a column, since a ticker may be CASH too.
std::string lot_lines(const Account& account, const std::string& first_cell, const std::string& rebalanced) {
    std::string text;
    for (const auto& [asset, shares, cost, acquired, id] : account.positions) {
        text += fmt::format("{}{},{},{},{},{},,{},{}\n", first_cell, text_cell(asset), shares,
                            cost ? fmt::format("{}", *cost) : "", day_cell(acquired), id_cell(id), rebalanced,
                            carried_format);
    }
    return text + fmt::format("{}cash,0,,,,{},{},{}\n", first_cell, account.cash, rebalanced, carried_format);
}

/// A column with anything in it that is not among these, or the account's.
Table::Column other_column(const Table& table, std::span<const Heading> columns) {
    for (std::size_t column = 0; column < std::max(table.header.cells.size(), table.width()); ++column) {
        const auto is_it = [&](Heading heading) {
            return table.find(heading) == column ||
                   request::keyword(table.header[column]) == request::keyword(name_of(heading));
        };
        const bool is_empty =
            table.header[column].empty() &&
            std::ranges::all_of(table.rows, [&](const Table::Row& row) { return row[column].empty(); });
        if (!is_empty && !is_it(Heading::account) && std::ranges::none_of(columns, is_it)) { return column; }
    }
    return {};
}

/// As it was read, with a point for a decimal mark.
std::string copy_of(const Table& table, const Table::Row& row, std::span<const Heading> columns) {
    std::string line;
    for (const Heading heading : columns) {
        const Table::Column column = table.find(heading);
        const std::string_view cell = column ? row[*column] : "";
        const bool is_amount = heading == Heading::shares || heading == Heading::cost || heading == Heading::cash ||
                               heading == Heading::gain || heading == Heading::format;
        if (is_amount && std::isfinite(table.figure(row, column))) {
            line += fmt::format("{}", table.figure(row, column));
        } else if (!cell.empty()) {
            line += cell.starts_with('\'') ? name_cell(cell.substr(1)) : text_cell(cell);
        }
        line += heading == columns.back() ? '\n' : ',';
    }
    return line;
}

} // namespace

AccountFiles::AccountFiles(const Arguments& arguments, const Inputs& inputs)
    : arguments_(arguments), inputs_(inputs),
      names_accounts_(table("holdings") != nullptr && table("holdings")->accounts),
      solved_{inputs.book->name_of_account(inputs.flags)} {
    const Limits& limits = inputs.limits.limits;
    for (std::size_t file = 1; file < account_file_flags.size(); ++file) {
        const auto kind = static_cast<AccountFile>(file);
        if (wants(kind) && kind != AccountFile::lots_after && !limits.tax_rate && arguments.cases.empty()) {
            readers::refuse("{} needs --tax-rate, which may be 0", account_file_flags.at(file));
        }
        if (wants(kind) && kind != AccountFile::lot_orders && !limits.as_of) {
            readers::refuse("{} needs --as-of, the day of the trades", account_file_flags.at(file));
        }
    }
    check_nothing_is_lost();
}

AccountFiles::AccountFiles(const Arguments& arguments, const Inputs& inputs, const CaseList& cases)
    : AccountFiles(arguments, inputs) {
    is_sweep_ = true;
    solved_.clear();
    for (std::size_t index = 0; index < cases.size() && arguments.request.account.is_carried; ++index) {
        if (const std::string name = inputs.book->name_of_account(cases[index]); !solved_.insert(name).second) {
            readers::refuse("--lots-after and --sales-after take one case for each account, and {} has more",
                            name.empty() ? "the account" : readers::shown(name));
        }
    }
}

const Table* AccountFiles::table(const char* option) const {
    const auto found = inputs_.book->tables().find(option);
    return found != inputs_.book->tables().end() ? &found->second : nullptr;
}

bool AccountFiles::replaces(AccountFile file, const char* option) const {
    return is_input(path(file), arguments_, option);
}

void AccountFiles::check_nothing_is_lost() const {
    const auto check = [&](AccountFile file, const char* option, std::span<const Heading> columns) {
        if (!replaces(file, option)) { return; }
        const char* flag = account_file_flags.at(static_cast<std::size_t>(file));
        const Table& own = *table(option);
        if (const Table::Column column = other_column(own, columns)) {
            readers::refuse("{}: {} has {}, which would not be kept; give another file name", flag, path(file),
                            own.label(*column));
        }
        if (arguments_.paths.at(option).size() > 1 || !path(file).ends_with(".csv") ||
            (file == AccountFile::lots_after && !arguments_.request.account.ignored.empty())) {
            readers::refuse("{}: only one CSV file with no ignored rows can be replaced; give another file name", flag);
        }
    };
    check(AccountFile::lots_after, "holdings", lot_columns);
    check(AccountFile::sales_after, "sales", sale_columns);
}

std::string AccountFiles::account_cell(const std::string& name) const {
    if (!names_accounts_) { return ""; }
    return name.empty() ? "," : name_cell(name.substr(name.starts_with('\'') ? 1 : 0)) + ",";
}

std::string AccountFiles::headings(AccountFile file) const {
    if (file == AccountFile::orders || file == AccountFile::lot_orders) {
        return std::string(is_sweep_ ? "case,account," : "") +
               (file == AccountFile::orders ? "asset,side,shares,price,amount\n"
                                            : "asset,lot_id,shares,price,cost,acquired,gain,tax,sparsefolio_format\n");
    }
    std::string text = names_accounts_ ? "account," : "";
    for (const Heading heading :
         file == AccountFile::lots_after ? std::span<const Heading>(lot_columns) : sale_columns) {
        (text += name_of(heading)) += heading == Heading::format ? '\n' : ',';
    }
    return text;
}

ByAccountFile AccountFiles::lines_of(std::size_t index, const model::Case& each, const Result& result) const {
    ByAccountFile lines;
    auto& [orders, lot_orders, sales, lots] = lines;
    if (wants(AccountFile::lots_after)) { lots = lots_after(each, result.orders); }
    if (!result.orders) { return lines; }
    const std::string first_cells = is_sweep_ ? fmt::format("{},{},", index + 1, name_cell(each.account)) : "";
    if (wants(AccountFile::orders)) { orders = order_lines(result.orders->orders, first_cells); }
    if (wants(AccountFile::lot_orders)) { lot_orders = lot_order_lines(*result.orders, first_cells); }
    if (const auto today = inputs_.limits.limits.as_of; today && wants(AccountFile::sales_after)) {
        const std::string account = account_cell(inputs_.book->name_of_account(each));
        for (const auto& [asset, date, gain] : model::sales_in(*result.orders, *today)) {
            sales += fmt::format("{0}{1},{2},{3:.12g},{2},{4}\n", account, text_cell(asset), model::day_text(date),
                                 gain, carried_format);
        }
    }
    return lines;
}

/// An account with no orders stays as it is, without the case's cash. Its rows are copied if they have no other
/// columns.
std::string AccountFiles::lots_after(const model::Case& each, const std::optional<Orders>& orders) const {
    const std::string name = inputs_.book->name_of_account(each);
    const auto account_of = [&] {
        request::Notes unheard;
        return inputs_.book->limits_of(each, unheard).named(inputs_.data.market.names()).account.value_or(Account{});
    };
    if (const auto today = inputs_.limits.limits.as_of; orders && today) {
        return lot_lines(model::account_after(account_of(), *orders, *today), account_cell(name),
                         model::day_text(*today));
    }
    const Table* all = table("holdings");
    if (all == nullptr || (all->accounts && !all->accounts->find(name))) { return ""; }
    Table own{.source = all->source, .header = all->header, .decimal = all->decimal, .settled = all->settled};
    own.rows = all->accounts ? all->accounts->rows_of(all->accounts->place_of(name)) : all->rows;
    own.settled.erase(Heading::rebalanced);
    std::string text;
    if (!other_column(own, lot_columns)) {
        for (const Table::Row& row : own.rows) { text += account_cell(name) + copy_of(own, row, lot_columns); }
        return text;
    }
    try {
        Account account = account_of();
        account.cash -= each.terms.cash.value_or(0);
        return lot_lines(account, account_cell(name), "");
    } catch (const InputError&) {
        tell("warning: --lots-after lacks the account " + readers::shown(name) + ", which could not be read");
        return "";
    }
}

void AccountFiles::write_earlier_sales(std::ostream& file) const {
    if (table("sales") == nullptr) { return; }
    Table all = *table("sales");
    all.settled.erase(Heading::rebalanced);
    const std::vector<std::string> names = all.accounts ? all.accounts->names() : std::vector<std::string>(1);
    for (std::size_t account = 0; account < names.size(); ++account) {
        for (const Table::Row& row : all.accounts ? all.accounts->rows_of(account) : all.rows) {
            file << account_cell(names[account]) << copy_of(all, row, sale_columns);
        }
    }
}

void AccountFiles::save(const std::function<void(AccountFile, std::ostream&)>& write_lines) const {
    std::deque<Draft> drafts;
    for (std::size_t place = 0; place < account_file_flags.size(); ++place) {
        const auto file = static_cast<AccountFile>(place);
        if (!wants(file)) { continue; }
        std::ostream& text = drafts.emplace_back(account_file_flags.at(place), path(file)).text << headings(file);
        if (file == AccountFile::sales_after) { write_earlier_sales(text); }
        write_lines(file, text);
        if (file == AccountFile::lots_after && names_accounts_ && replaces(file, "holdings")) {
            for (const std::string& name : table("holdings")->accounts->names()) {
                if (!solved_.contains(name)) { text << lots_after({.account = name}, {}); }
            }
        }
        drafts.back().finish();
    }
    for (Draft& draft : drafts) { draft.replace(); }
}

} // namespace sparsefolio::cli
