#include "host/request/mandate/account_rows.hpp"

#include "host/model/wording.hpp"
#include "host/request/mandate/universe.hpp"
#include "host/request/text/words.hpp"

#include <unordered_set>
#include <utility>

namespace sparsefolio::request {

namespace {

// No UTF-8 text has these bytes.
constexpr char end_of_cell = '\xfe';
constexpr char end_of_row = '\xff';

Table::Row row_of(const std::shared_ptr<const std::string>& source, std::string_view place,
                  std::span<const std::string_view> cells) {
    if (!place.starts_with(end_of_row)) { return {{source, std::string(place)}, {cells.begin(), cells.end()}}; }
    const std::size_t comma = place.rfind(',');
    return row_of(std::make_shared<const std::string>(place.substr(1, comma - 1)), place.substr(comma), cells);
}

} // namespace

AccountRows::AccountRows(const Table& table, std::size_t column)
    : source_(table.source), column_(column), labels_(table.labels(Heading::asset)),
      has_rules_(table.option != "holdings") {}

void AccountRows::add(const Table::Row& row) {
    const std::string_view name = row[column_];
    const auto is_position = [&] {
        return row.filled() > 1 && !is_called_total(row[labels_]) &&
               !is_among(name, "total totals grandtotal accounttotal sum");
    };
    if (name.empty() && !has_rules_) {
        if (is_position() && !row[labels_].empty() && !unnamed_) { unnamed_ = row; }
    } else if (names_.empty() || name != names_[latest_]) {
        const auto known = places_.find(lower_case(name));
        if (known == places_.end() && !is_position()) { return; }
        if (!names_.empty() && known == places_.end()) {
            packed_[latest_].shrink_to_fit();
        } // an account's rows mostly stand together
        latest_ = known != places_.end() ? known->second : places_[lower_case(name)] = names_.size();
        if (latest_ == names_.size()) { names_.emplace_back(name); }
        packed_.resize(names_.size());
        sizes_.resize(names_.size());
    }
    std::string& packed = packed_[latest_];
    const std::size_t before = packed.size();
    // The rows of a further file name it.
    const std::string whole = *row.place.source == source_ ? "" : end_of_row + row.place.text();
    const std::string_view place = whole.empty() ? row.place.within : whole;
    std::size_t size = place.size() + 2;
    for (const std::string& cell : row.cells) { size += cell.size() + 1; }
    packed.resize(before + size);
    char* end = std::ranges::copy(place, packed.data() + before).out;
    *end++ = end_of_cell;
    for (const std::string& cell : row.cells) {
        for (const char c : cell) { *end++ = c == end_of_cell || c == end_of_row ? '?' : c; }
        *end++ = end_of_cell;
    }
    *end = end_of_row;
    ++sizes_[latest_];
    bytes_ += packed.size() - before;
    if (names_.size() > most_accounts || ++lots_ > most_lots || bytes_ > most_bytes) {
        throw InputError(
            model::worded("{}: the table passes the limit of {} accounts, {} lots or 4 GiB; split the file", source_,
                          most_accounts, most_lots));
    }
}

void AccountRows::finish() {
    if (unnamed_ && names_.size() > 1) { Table::refuse_cell(*unnamed_, column_, "the account's name is missing"); }
    for (std::string& packed : packed_) { packed.shrink_to_fit(); }
}

std::optional<std::size_t> AccountRows::find(const std::string& name) const {
    for (const std::string& spelling : {name, name.substr(name.starts_with('\'') ? 1 : 0), "'" + name}) {
        if (const auto known = places_.find(lower_case(spelling)); known != places_.end()) { return known->second; }
    }
    return {};
}

std::size_t AccountRows::place_of(const std::string& name) const {
    if (const std::optional<std::size_t> place = find(name)) { return *place; }
    std::vector<std::string> names = names_;
    std::ranges::transform(names, names.begin(), shown);
    throw InputError(
        source_ +
        (name.empty() ? ": choose with `account` among " : ": there is no account " + shown(name) + ", only ") +
        model::listed(names) + (name.empty() ? ", or take them all in a sweep" : ""));
}

/// Calls visit(the row's place after the source, its cells).
template <class Visit> void AccountRows::for_rows(std::size_t account, Visit visit) const {
    std::vector<std::string_view> cells;
    const char* next = packed_[account].data();
    const auto next_cell = [&] {
        const char* start = next;
        while (*next++ != end_of_cell) {}
        return std::string_view(start, next - 1);
    };
    for (const char* end = next + packed_[account].size(); next != end; ++next) {
        const std::string_view place = next_cell();
        for (cells.clear(); *next != end_of_row;) { cells.push_back(next_cell()); }
        if (has_rules_ || names_.size() < 2 || (column_ < cells.size() && !cells[column_].empty())) {
            visit(place, cells);
        }
    }
}

std::vector<Table::Row> AccountRows::rows_of(std::size_t account) const {
    const auto source = std::make_shared<const std::string>(source_); // its own, so that no threads share a count
    std::vector<Table::Row> rows;
    rows.reserve(sizes_[account]);
    for_rows(account, [&](std::string_view place, std::span<const std::string_view> cells) {
        rows.push_back(row_of(source, place, cells));
    });
    return rows;
}

std::string AccountRows::text_of(std::size_t account) const {
    std::string text;
    for_rows(account, [&](std::string_view, std::span<const std::string_view> cells) {
        for (std::size_t column = 0; column < cells.size(); ++column) {
            (text += column == column_ ? "" : cells[column]) += end_of_cell;
        }
        text += end_of_row;
    });
    return text;
}

std::vector<Table::Row> AccountRows::distinct_rows() const {
    constexpr std::size_t most_texts = 400'000; // besides the labels, since a lot may have a name of its own
    std::unordered_set<std::string_view> seen;
    const auto source = std::make_shared<const std::string>(source_);
    std::vector<Table::Row> distinct;
    std::string_view label; // of the row before, which a further lot repeats
    for (std::size_t account = 0; account < packed_.size(); ++account) {
        for_rows(account, [&](std::string_view place, std::span<const std::string_view> cells) {
            const std::size_t known = seen.size();
            for (std::size_t column = 0; column < cells.size(); ++column) {
                const bool is_new =
                    column == labels_
                        ? std::exchange(label, cells[column]) != cells[column] || known == 0
                        : column != column_ && known < most_texts && std::ranges::any_of(cells[column], is_letter);
                if (is_new) { seen.insert(cells[column]); }
            }
            if (seen.size() > known) { distinct.push_back(row_of(source, place, cells)); }
        });
    }
    return distinct;
}

} // namespace sparsefolio::request
