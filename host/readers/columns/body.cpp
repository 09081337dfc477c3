#include "host/readers/columns/body.hpp"

#include "host/readers/columns/headings.hpp"
#include "host/request/text/dates.hpp"
#include "host/request/text/words.hpp"

#include <set>

namespace sparsefolio::readers {

namespace {

using Sample = std::deque<Row>;

/// Dates stand near the left edge or, after the other columns were moved, at the right one.
constexpr std::size_t edge_columns = 40;

struct Tally {
    std::size_t numbers = 0;
    std::size_t words = 0;
};

Tally tally(const Row& row, std::optional<std::size_t> except = {}) {
    constexpr std::size_t enough = 1000;
    Tally found;
    for (std::size_t column = 0; column < row.size() && found.numbers + found.words < enough; ++column) {
        if (column == except || row[column].empty()) { continue; }
        if (is_number(row[column]) || is_formula(row[column])) {
            ++found.numbers;
        } else if (!means_missing(row[column])) {
            ++found.words;
        }
    }
    return found;
}

/// The column is blank beside rows of data, so its dates, such as those of dividends, are not the table's.
bool data_begins_above(const Sample& rows, std::size_t first, std::size_t column) {
    const auto is_data = [&](const Row& row) {
        return row[column].empty() && std::ranges::any_of(row.cells, [&](const Row::Cell& cell) {
                   const std::string_view text(row.text.data() + cell.start, cell.length);
                   return is_number(text) && !is_whole(text);
               });
    };
    return first > 1 && !rows[first].after_blank && is_data(rows[first - 1]);
}

/// The first row of data, if from there on the column holds mostly dates.
template <class IsDate>
std::optional<std::size_t> first_dated_row(const Sample& rows, std::size_t column, IsDate is_date) {
    for (std::size_t first = 0; first < rows.size(); ++first) {
        if (!is_date(rows[first][column])) { continue; }
        const Tally others = tally(rows[first], column);
        const bool next_dated = first + 1 < rows.size() && is_date(rows[first + 1][column]);
        if (others.numbers == 0 && (first == 0 || !next_dated)) { continue; } // such as "Exported, 2024-05-01"
        // A merged cell, or a short history beside longer ones, leaves blanks.
        constexpr std::size_t enough = 50;
        std::size_t dated = 0;
        std::size_t filled = 0;
        for (std::size_t i = first; i < rows.size() && dated < enough; ++i) {
            dated += is_date(rows[i][column]) ? 1 : 0;
            filled += means_missing(rows[i][column]) ? 0 : 1;
        }
        const bool mostly = 2 * dated >= (dated > 1 ? filled : rows.size() - first);
        return mostly && !data_begins_above(rows, first, column) ? std::optional(first) : std::nullopt;
    }
    return {};
}

/// Numbers are dates under a heading that says so, or when they are long enough and run one way.
bool numbers_are_dates(const Sample& rows, std::size_t first, std::size_t column, bool leftmost) {
    constexpr std::size_t deepest_heading = 3;
    for (std::size_t above = 1; above <= std::min(first, deepest_heading); ++above) {
        if (means_date(rows[first - above][column])) { return true; }
    }
    constexpr std::size_t enough = 12;
    std::vector<std::string_view> cells;
    for (std::size_t i = first; i < rows.size() && cells.size() < enough && is_whole(rows[i][column]); ++i) {
        cells.push_back(rows[i][column]);
    }
    const bool unnamed = first > 0 && rows[first - 1][column].empty();
    const bool strictly_ordered = std::ranges::adjacent_find(cells, std::greater_equal()) == cells.end() ||
                                  std::ranges::adjacent_find(cells, std::less_equal()) == cells.end();
    if (!leftmost || cells.empty()) { return false; }
    // Eight digits that make a day are rare by chance, so a few rows will do. Four may be a price.
    const std::size_t digits = cells.front().size();
    return unnamed || (strictly_ordered && digits > 4 && cells.size() >= (digits == 8 ? 3 : enough));
}

/// Such as 0,1,2: the names that pandas gives to columns that have none.
bool counts_columns(const Row& row, std::size_t first_column) {
    const std::size_t start = first_column + (row[first_column].empty() ? 1 : 0);
    const std::size_t base = row[start] == "0" ? 0 : 1;
    for (std::size_t column = start; column < row.extent(); ++column) {
        if (row[column] != std::to_string(column - start + base)) { return false; }
    }
    return row.extent() > start + 1;
}

/// Such as CRSP's or Tokyo's codes: different whole numbers, which are nothing like the numbers under them.
bool names_columns(const Row& row, const Row& next, std::size_t first_column) {
    std::set<std::string_view> codes;
    std::size_t unlike = 0;
    for (std::size_t column = first_column; column < row.extent(); ++column) {
        const std::optional<Number> code = parse_number(row[column], Decimal::point);
        if (!code && column == first_column) { continue; }
        if (!code || !is_whole(row[column]) || row[column].size() < 3 || !codes.insert(row[column]).second) {
            return false;
        }
        std::optional<Number> under = parse_number(next[column], Decimal::point);
        if (!under) { under = parse_number(next[column], Decimal::comma); }
        unlike += !under || under->value < code->value / 2 || under->value > 2 * code->value ? 1 : 0;
    }
    return 2 * unlike > codes.size() && codes.size() > 1;
}

std::size_t first_row_of_numbers(const Sheet& sheet) {
    const Sample& rows = sheet.sample();
    for (std::size_t first = 0; first < rows.size(); ++first) {
        const Tally found = tally(rows[first]);
        const bool after_title = first + 1 < rows.size() && tally(rows[first + 1]).numbers == 0;
        if (found.numbers == 0 || found.numbers < found.words || after_title) { continue; }
        const bool is_header =
            first + 1 < rows.size() && (counts_columns(rows[first], sheet.first_column()) ||
                                        names_columns(rows[first], rows[first + 1], sheet.first_column()));
        return first + (is_header ? 1 : 0);
    }
    refuse("{}: no rows of numbers were found", sheet.place(rows.back().line));
}

/// The row and the column of the first heading that `date_column` names. A column's number gives the first row.
std::optional<std::pair<std::size_t, std::size_t>> named_date_heading(const Sheet& sheet) {
    const std::vector<std::string> names = split_at_commas(sheet.reading().date_column);
    constexpr std::size_t deepest = 40;
    for (std::size_t i = 0; i < std::min(sheet.sample().size(), deepest) && !names.empty(); ++i) {
        const Row& row = sheet.sample()[i];
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (!is_whole(names.front()) && lower_case(row[column]) == lower_case(names.front())) {
                return std::pair(i, column);
            }
        }
    }
    return {};
}

std::vector<std::size_t> possible_date_columns(const Sheet& sheet) {
    std::size_t width = 0;
    for (const Row& row : sheet.sample()) { width = std::max(width, row.extent()); }
    std::vector<std::size_t> columns;
    if (const auto named = named_date_heading(sheet)) { return {named->second}; }
    for (std::size_t column = sheet.first_column(); column < width; ++column) {
        const bool at_edge = column < sheet.first_column() + edge_columns || column + edge_columns >= width;
        if (at_edge || parse_date(sheet.sample().back()[column])) { columns.push_back(column); }
    }
    return columns;
}

Body find_first_row(const Sheet& sheet) {
    const Sample& rows = sheet.sample();
    const std::vector<std::size_t> columns = possible_date_columns(sheet);
    for (const std::size_t column : columns) {
        if (const auto first = first_dated_row(rows, column, parse_date)) { return {*first, column}; }
    }
    for (const std::size_t column : columns) {
        const auto first = first_dated_row(rows, column, parse_numeric_date);
        if (first && numbers_are_dates(rows, *first, column, column == sheet.first_column())) {
            return {*first, column};
        }
    }
    const auto named = named_date_heading(sheet);
    return {.first_row = named && named->first + 1 < rows.size() ? named->first + 1 : first_row_of_numbers(sheet)};
}

/// R leaves out the heading of the rows' names, be they dates, words or numbers.
bool lacks_first_heading(const Sheet& sheet, const Body& body, const Row& header) {
    const Row& first = sheet.sample()[body.first_row];
    if (sheet.is_worksheet() || header.size() + 1 != first.size() || first.extent() != first.size() ||
        header[0].empty()) {
        return false;
    }
    if (body.date_column) {
        return !means_date(header[*body.date_column]) && (body.date_column == 0 || is_whole(first[0]));
    }
    return first[0] == "1" || !is_number(first[0]);
}

void collect_header_rows(const Sheet& sheet, Body& body) {
    const std::size_t label_column = body.date_column.value_or(max_columns);
    constexpr std::size_t most = 10;
    std::vector<Row>& header = body.header_rows;
    for (std::size_t i = body.first_row; i-- > 0 && header.size() < most;) {
        Row row = sheet.sample()[i];
        if (header.empty() && lacks_first_heading(sheet, body, row)) {
            row.cells.insert(row.cells.begin(), Row::Cell{});
        }
        const bool only_label = row.extent() == label_column + 1 && label_column == sheet.first_column();
        if (only_label && header.empty() && means_date(row[label_column])) { continue; }
        if (only_label) { break; }
        header.push_back(std::move(row));
        if (header.back().after_blank) { break; }
    }
    const Row& first = sheet.sample()[body.first_row];
    body.width = sheet.is_worksheet() ? first.size() : 0;
    if (header.empty()) {
        body.width = std::max(body.width, first.extent());
        return;
    }
    // The topmost, since a row of units may say "YYYYMMDD".
    const auto dated = std::ranges::find_if(header.rbegin(), header.rend(), [&](const Row& row) {
        return means_date(row[label_column]) && row.extent() >= header.front().extent();
    });
    body.header = dated != header.rend() ? *dated : header.front();
    body.width = std::max({body.width, body.header.extent(), header.front().extent()});
}

std::size_t count_data_rows(const Sheet& sheet, const Body& body) {
    const std::size_t label = body.date_column.value_or(sheet.first_column());
    const auto has_figure = [&](const Row& row) { return is_number(row[label]) || parse_date(row[label]); };
    const Sample& rows = sheet.sample();
    constexpr std::size_t longest_footer = 10;
    std::size_t end = rows.size();
    while (end + longest_footer > rows.size() && has_figure(rows[body.first_row]) && !has_figure(rows[end - 1])) {
        --end;
    }
    // A merged cell, or a short history beside longer ones, leaves the label blank too.
    const bool goes_on = end + longest_footer == rows.size() ||
                         (end + 1 < rows.size() && rows[end][label].empty() && rows[end + 1][label].empty());
    return (goes_on ? rows.size() : end) - body.first_row;
}

/// A row of data that was not recognised as one must not pass for names.
void reject_unread_data(const Sheet& sheet, const Body& body) {
    const Row& header = body.header_rows.front();
    constexpr std::size_t first_columns = 10;
    constexpr std::size_t run_of_dates = 3; // one or two may be a title's
    std::size_t fractions = 0;
    std::size_t dates = 0;
    for (std::size_t column = 0; column < header.size(); ++column) {
        fractions += is_number(header[column]) && !is_whole(header[column]) ? 1 : 0;
        dates += column < first_columns && parse_date(header[column]) ? 1 : 0;
    }
    if (dates >= run_of_dates) {
        refuse("{}: the dates run across the columns; transpose the table, so that each row is a date",
               sheet.place(header.line));
    }
    const std::size_t label = body.date_column.value_or(sheet.first_column());
    const bool dated_like =
        std::ranges::any_of(header[label], is_digit) && body.header_rows.size() > 1 && is_number(header[label + 1]);
    if (!means_date(header[label]) &&
        (dated_like || (fractions > 0 && 2 * fractions + 1 >= header.extent() - sheet.first_column()))) {
        sheet.refuse_cell(header, label,
                          shown(header[label]) + (body.date_column ? " is not a date" : " is not a number"));
    }
}

} // namespace

Body find_body(const Sheet& sheet) {
    Body body = find_first_row(sheet);
    body.rows = count_data_rows(sheet, body);
    collect_header_rows(sheet, body);
    if (!body.header_rows.empty()) { reject_unread_data(sheet, body); }
    return body;
}

} // namespace sparsefolio::readers
