#include "host/request/account_rows.hpp"

#include "host/model/wording.hpp"
#include "host/request/universe.hpp"
#include "host/request/words.hpp"

#include <unordered_set>

namespace sparsefolio::request {

namespace {

// No UTF-8 text has these bytes.
constexpr char end_of_cell = '\xfe';
constexpr char end_of_row = '\xff';

} // namespace

AccountRows::AccountRows(const Table& table, std::size_t column)
    : source_(table.source), column_(column), labels_(table.labels(Heading::asset)) {}

void AccountRows::add(const Table::Row& row) {
    const std::string name(row[column_]);
    const auto is_position = [&] {
        return row.filled() > 1 && !is_called_total(row[labels_]) &&
               !is_among(name, "total totals grandtotal accounttotal sum");
    };
    if (name.empty()) {
        if (is_position() && !row[labels_].empty() && !unnamed_) { unnamed_ = row; }
    } else if (const auto known = places_.find(lower_case(name)); known != places_.end()) {
        latest_ = known->second;
    } else if (is_position()) {
        latest_ = places_[lower_case(name)] = names_.size();
        names_.push_back(name);
        packed_.resize(names_.size());
    } else {
        return;
    }
    std::string& packed = packed_[latest_];
    const std::size_t before = packed.size();
    packed.append(row.place, source_.size()) += end_of_cell;
    for (const std::string& cell : row.cells) {
        packed += cell;
        std::replace_if(
            packed.end() - std::ssize(cell), packed.end(), [](char c) { return c == end_of_cell || c == end_of_row; },
            '?');
        packed += end_of_cell;
    }
    packed += end_of_row;
    bytes_ += packed.size() - before;
    if (names_.size() > most_accounts || ++lots_ > most_lots || bytes_ > most_bytes) {
        throw InputError(
            model::worded("{}: the holdings pass the limit of {} accounts, {} lots or 4 GiB; split the file", source_,
                          most_accounts, most_lots));
    }
}

void AccountRows::finish() {
    if (unnamed_ && names_.size() > 1) { Table::refuse_cell(*unnamed_, column_, "the account's name is missing"); }
    for (std::string& packed : packed_) { packed.shrink_to_fit(); }
}

std::size_t AccountRows::place_of(const std::string& name) const {
    for (const std::string& spelling : {name, name.substr(name.starts_with('\'') ? 1 : 0)}) {
        if (const auto known = places_.find(lower_case(spelling)); known != places_.end()) { return known->second; }
    }
    std::vector<std::string> names = names_;
    std::ranges::transform(names, names.begin(), shown);
    throw InputError(
        source_ +
        (name.empty() ? ": choose with `account` among " : ": there is no account " + shown(name) + ", only ") +
        model::listed(names) + (name.empty() ? ", or take them all in a sweep" : ""));
}

std::vector<Table::Row> AccountRows::rows_of(std::size_t account) const {
    std::string_view rest = packed_[account];
    const auto next_cell = [&] {
        const std::string_view cell = rest.substr(0, rest.find(end_of_cell));
        rest.remove_prefix(cell.size() + 1);
        return cell;
    };
    std::vector<Table::Row> rows;
    for (; !rest.empty(); rest.remove_prefix(1)) {
        Table::Row row{.place = source_};
        row.place += next_cell();
        row.cells.reserve(rows.empty() ? 0 : rows.back().cells.size());
        while (rest.front() != end_of_row) { row.cells.emplace_back(next_cell()); }
        if (names_.size() < 2 || !row[column_].empty()) { rows.push_back(std::move(row)); }
    }
    return rows;
}

std::vector<Table::Row> AccountRows::distinct_rows() const {
    constexpr std::size_t most_texts = 400'000; // besides the labels, since a lot may have a name of its own
    std::unordered_set<std::string> seen;
    std::vector<Table::Row> distinct;
    for (std::size_t account = 0; account < packed_.size(); ++account) {
        for (Table::Row& row : rows_of(account)) {
            const std::size_t known = seen.size();
            for (std::size_t column = 0; column < row.cells.size(); ++column) {
                const bool may_be_name =
                    column != column_ && known < most_texts && std::ranges::any_of(row[column], is_letter);
                if (column == labels_ || may_be_name) { seen.insert(row.cells[column]); }
            }
            if (seen.size() > known) { distinct.push_back(std::move(row)); }
        }
    }
    return distinct;
}

} // namespace sparsefolio::request
