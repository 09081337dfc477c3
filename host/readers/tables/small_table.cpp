#include "host/readers/tables/small_table.hpp"

#include "host/readers/cells/sheets.hpp"
#include "host/request/mandate/account_rows.hpp"
#include "host/request/text/words.hpp"

#include <utility>

namespace sparsefolio::readers {

namespace {

constexpr std::size_t deepest_header = 30;
constexpr std::size_t most_cells_of_a_table = 20'000'000;

template <class Test> std::size_t count_cells(const Row& row, Test test) {
    std::size_t count = 0;
    for (std::size_t column = 0; column < row.size(); ++column) { count += test(row[column]) ? 1 : 0; }
    return count;
}

std::size_t filled_cells(const Row& row) {
    return count_cells(row, [](std::string_view cell) { return !cell.empty(); });
}

struct Start {
    std::size_t row = 0; ///< in the sample
    bool is_header = false;
    std::optional<std::size_t> rival; ///< the header of a table above it
};

/// In any language: the first row that is as wide as the table, if it has no number, the next has, and those above are
/// narrower.
std::optional<std::size_t> header_under_titles(const std::deque<Row>& rows, std::size_t depth) {
    const std::size_t width = filled_cells(*std::ranges::max_element(rows, {}, filled_cells));
    for (std::size_t i = 0; i + 1 < depth && width > 2; ++i) {
        if (filled_cells(rows[i]) + 1 < width || filled_cells(rows[i]) <= 2) { continue; }
        const bool is_header = i > 0 && count_cells(rows[i], is_number) == 0 && count_cells(rows[i + 1], is_number) > 0;
        return is_header ? std::optional(i) : std::nullopt;
    }
    return {};
}

/// A row of words under rows with numbers. With no gap above it, it must be plainly a header.
bool starts_another_table(const Row& row, const Table& table) {
    const auto has_number = [](const Table::Row& own) { return std::ranges::any_of(own.cells, is_number); };
    const bool has_own_width = row.extent() != table.header.cells.size();
    if (table.rows.empty() || !(row.after_blank || has_own_width) || count_cells(row, is_number) > 0) { return false; }
    const std::size_t known = count_cells(row, is_known_heading);
    const bool is_full = filled_cells(row) > 2 && filled_cells(row) == row.extent() && has_number(table.rows.front());
    return row.after_blank ? known > 1 || (is_full && has_own_width) : known > 1 && is_full;
}

/// The header is the row with the most headings that are known. Failing two of those it is the last row of text
/// before the first with a number, which leaves any title above it out.
Start find_start(const Sheet& sheet) {
    const std::deque<Row>& rows = sheet.sample();
    const std::size_t depth = std::min(rows.size(), deepest_header);
    const auto has_number = [&](std::size_t i) { return count_cells(rows[i], is_number) > 0; };
    std::optional<std::size_t> header;
    std::optional<std::size_t> rival;
    for (std::size_t i = 0, most = 1; i < depth; ++i) {
        const std::size_t known = count_cells(rows[i], is_known_heading);
        if (known > most && !has_number(i)) {
            if (header && has_number(*header + 1)) { rival = header; }
            header = i;
            most = known;
        }
    }
    if (!header) { header = header_under_titles(rows, depth); }
    if (header) { return {*header, true, rival}; }

    std::size_t first = 0;
    while (first + 1 < depth && rows[first].extent() < sheet.first_column() + 2) { ++first; }
    // pandas leaves the corner blank, and heads a series with no name 0.
    const std::string_view corner = rows[first][sheet.first_column()];
    if (corner.empty() || (is_known_heading(corner) && !has_number(first))) { return {first, true}; }
    std::size_t numbers = first;
    while (numbers < depth && !has_number(numbers)) { ++numbers; }
    if (numbers == first || numbers == depth) {
        return {first, count_cells(rows[first], is_known_heading) > 0 && !has_number(first)};
    }
    // A row of limits may be blank but for its name, and so is no header.
    std::size_t above = numbers - 1;
    while (above > first && filled_cells(rows[above]) < 2) { --above; }
    const bool all_missing = count_cells(rows[above], means_missing) + 1 >= rows[above].size();
    return all_missing ? Start{first, false} : Start{above, true};
}

/// It keeps the room that `copy` has, since a table of accounts has millions of rows, and keeps none of them.
void copy_cells(const Row& row, std::size_t width, Table::Row& copy) {
    copy.cells.resize(width);
    for (std::size_t column = 0; column < width; ++column) { copy.cells[column] = row[column]; }
}

Table::Row copy_of(const Row& row) {
    Table::Row copy;
    copy_cells(row, row.extent(), copy);
    return copy;
}

/// The last line of a heading is the nearest to its table, so it comes first.
std::string title_in(const Table::Row& row, const std::string& above = {}) {
    std::string text;
    for (const std::string& cell : row.cells) { text += cell.empty() ? "" : (text.empty() ? "" : " ") + cell; }
    return above.empty() ? text : text + "\n" + above;
}

} // namespace

void append_table(Table& table, Table more) {
    if (more.header.cells.size() > table.header.cells.size() ||
        !std::equal(more.header.cells.begin(), more.header.cells.end(), table.header.cells.begin(),
                    [](const std::string& own, const std::string& first) { return keyword(own) == keyword(first); })) {
        refuse("{}: its headings are not those of {}, so the two cannot be read together", more.source, table.source);
    }
    for (Table::Title& title : more.titles) {
        if (!title.file.empty() && std::ranges::count(table.titles, title.file, &Table::Title::file) > 0) {
            refuse("{}: the file is given twice", title.file);
        }
        title.first_row += table.rows.size();
        table.titles.push_back(std::move(title));
    }
    for (Table::Row& row : more.rows) {
        table.accounts ? table.accounts->add(row) : table.rows.push_back(std::move(row));
    }
    if (more.decimal == Decimal::comma) { table.decimal = more.decimal; }
}

Table read_small_table(Bytes bytes, Reading& reading, const std::function<void(Table&)>& prepare) {
    Sheet sheet = first_sheet(std::move(bytes), reading);
    const Start start = find_start(sheet);
    Table table{.source = sheet.name(), .first_column = sheet.first_column()};
    Table::Row copy{{std::make_shared<const std::string>(sheet.name())}};
    if (start.is_header) {
        const Row& header = sheet.sample()[start.row];
        table.header = {{copy.place.source, sheet.within(header.line)}, copy_of(header).cells};
    }
    table.titles.push_back({.file = sheet.name()});
    for (std::size_t i = 0; i < start.row; ++i) {
        table.titles.back().text = title_in(copy_of(sheet.sample()[i]), table.titles.back().text);
    }
    if (start.rival) {
        reading.warn(worded("{}: the table that starts here was left out, and the one at line {} was read",
                            sheet.place(sheet.sample()[*start.rival].line), sheet.sample()[start.row].line));
    }
    sheet.skip(start.row + (start.is_header ? 1 : 0));

    std::vector<std::size_t> columns;
    const std::size_t width =
        std::max(table.header.cells.size(), sheet.sample().empty() ? 0 : sheet.sample().front().size());
    for (std::size_t column = sheet.first_column() + 1; column < width; ++column) { columns.push_back(column); }
    sheet.settle_decimal(columns);
    table.decimal = sheet.decimal();

    const auto refuse_size = [&] {
        refuse("{}: the table passes the limit of {}", sheet.name(),
               table.accounts ? worded("{} lots", AccountRows::most_lots) : worded("{} cells", most_cells_of_a_table));
    };
    constexpr std::size_t overhead = 2; // a row takes the memory of this many more cells
    constexpr std::size_t first_rows = 100;
    const auto has_more_rows_than = [&](std::size_t limit) {
        return sheet.has_more_rows_than(limit + start.row + 1, width);
    };
    const bool is_long = has_more_rows_than(most_cells_of_a_table / (width + overhead));
    const bool is_too_long = is_long && has_more_rows_than(AccountRows::most_lots);
    bool is_prepared = false;
    std::size_t cells = 0;
    for (Row row; sheet.next(row);) {
        if (table.rows.size() == first_rows && !std::exchange(is_prepared, true)) {
            prepare(table);
            if (table.accounts ? is_too_long : is_long) { refuse_size(); }
        }
        cells += table.accounts ? 0 : row.size() + overhead;
        if (cells > most_cells_of_a_table) { refuse_size(); }
        if (table.has_header() && row[table.first_column] == table.header[table.first_column] &&
            copy_of(row).cells == table.header.cells) {
            if (!table.accounts && !table.rows.empty() && table.rows.back().filled() == 1) {
                table.titles.push_back({table.rows.size(), title_in(table.rows.back())});
            }
            reading.warn(sheet.name() +
                         ": the header comes again, and the rows under it were read as more of the same table");
            continue;
        }
        if (starts_another_table(row, table)) {
            reading.warn(worded("{}: another table starts here, and was left out", sheet.place(row.line)));
            break;
        }
        // An unquoted decimal comma would split one number into two cells.
        if (table.has_header() && row.extent() > table.header.cells.size() &&
            is_whole(row[table.header.cells.size()])) {
            refuse("{}: {} cells where the header has {}", sheet.place(row.line), row.extent(),
                   table.header.cells.size());
        }
        // Without a header, a blank at the end tells which column a lone number is in.
        copy_cells(row, table.has_header() ? row.extent() : row.size(), copy);
        copy.place.within = sheet.within(row.line);
        table.accounts ? table.accounts->add(copy) : table.rows.push_back(copy);
    }
    if (!is_prepared) { prepare(table); }
    return table;
}

} // namespace sparsefolio::readers
