#include "host/data/columns/body.hpp"

#include "host/data/columns/fields.hpp"
#include "host/input/dates.hpp"
#include "host/input/words.hpp"

namespace sparsefolio::data {

namespace {

using Sample = std::deque<Row>;

/// Dates stand near the left edge or, after the other columns were moved, at the right one.
constexpr std::size_t edge_columns = 40;

struct Tally {
    std::size_t numbers = 0;
    std::size_t words = 0;
};

Tally tally(const Row& row, std::optional<std::size_t> except = {}) {
    Tally found;
    for (std::size_t column = 0; column < row.size() && found.numbers + found.words < 1000; ++column) {
        if (column == except || row[column].empty()) { continue; }
        if (is_number(row[column])) {
            ++found.numbers;
        } else if (!means_missing(row[column])) {
            ++found.words;
        }
    }
    return found;
}

/// The first row of data, if from there on the column holds mostly dates.
template <class IsDate>
std::optional<std::size_t> first_dated_row(const Sample& rows, std::size_t column, IsDate is_date) {
    for (std::size_t first = 0; first < rows.size(); ++first) {
        if (!is_date(rows[first][column])) { continue; }
        const Tally others = tally(rows[first], column);
        const bool next_dated = first + 1 < rows.size() && is_date(rows[first + 1][column]);
        if (others.numbers == 0 && (first == 0 || !next_dated)) { continue; } // such as "Exported, 2024-05-01"
        const auto dated = std::count_if(rows.begin() + static_cast<std::ptrdiff_t>(first), rows.end(),
                                         [&](const Row& row) { return is_date(row[column]); });
        return 2 * static_cast<std::size_t>(dated) >= rows.size() - first ? std::optional(first) : std::nullopt;
    }
    return {};
}

/// Numbers are dates under a heading that says so, or when they are long enough and run one way.
bool numbers_are_dates(const Sample& rows, std::size_t first, std::size_t column, bool leftmost) {
    if (first > 0 && means_date(rows[first - 1][column])) { return true; }
    constexpr std::size_t enough = 12;
    std::vector<std::string_view> cells;
    for (std::size_t i = first; i < rows.size() && cells.size() < enough && is_whole(rows[i][column]); ++i) {
        cells.push_back(rows[i][column]);
    }
    const bool unnamed = first > 0 && rows[first - 1][column].empty();
    const bool strictly_ordered = std::ranges::adjacent_find(cells, std::greater_equal()) == cells.end() ||
                                  std::ranges::adjacent_find(cells, std::less_equal()) == cells.end();
    return leftmost && !cells.empty() &&
           (unnamed ||
            (strictly_ordered && cells.size() >= (cells.front().size() == 8 ? 3 : enough) && cells.front().size() > 4));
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

std::size_t first_row_of_numbers(const Sheet& sheet) {
    const Sample& rows = sheet.sample();
    for (std::size_t first = 0; first < rows.size(); ++first) {
        const Tally found = tally(rows[first]);
        const bool after_title = first + 1 < rows.size() && tally(rows[first + 1]).numbers == 0;
        if (found.numbers == 0 || found.numbers < found.words || after_title) { continue; }
        return first + (counts_columns(rows[first], sheet.first_column()) && first + 1 < rows.size() ? 1 : 0);
    }
    refuse("{}: no rows of numbers were found", sheet.place(rows.back().line));
}

} // namespace

Body find_body(const Sheet& sheet) {
    const Sample& rows = sheet.sample();
    std::size_t width = 0;
    for (const Row& row : rows) { width = std::max(width, row.extent()); }
    std::vector<std::size_t> columns;
    for (std::size_t column = sheet.first_column(); column < width; ++column) {
        const auto headed = [&](const Row& row) { return means_date(row[column]); };
        if (column < sheet.first_column() + edge_columns || column + edge_columns >= width || headed(rows.front())) {
            columns.push_back(column);
        }
    }
    for (const std::size_t column : columns) {
        if (const auto first = first_dated_row(rows, column, parse_date)) { return {*first, column}; }
    }
    for (const std::size_t column : columns) {
        const auto first = first_dated_row(rows, column, parse_numeric_date);
        if (first && numbers_are_dates(rows, *first, column, column == sheet.first_column())) {
            return {*first, column};
        }
    }
    return {.first_row = first_row_of_numbers(sheet)};
}

} // namespace sparsefolio::data
