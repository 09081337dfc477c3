#pragma once

#include <string>
#include <utility>
#include <vector>

namespace sparsefolio::cli {

/// In quotes. A spreadsheet takes a cell that starts with certain signs for a formula, unless an apostrophe comes
/// first.
inline std::string text_cell(std::string_view text) {
    std::string cell = text.find_first_of("=+-@'") == 0 ? "\"'" : "\"";
    std::size_t end = cell.size();
    cell.resize(end + 2 * text.size() + 1, '"');
    for (const char c : text) {
        cell[end] = c;
        end += c == '"' ? 2 : 1;
    }
    cell.resize(end + 1);
    return cell;
}

/// Of a line that was written with those. A quote that is not closed leaves it short of cells.
inline std::vector<std::string> cells_of(std::string_view line) {
    std::vector<std::string> cells;
    std::string cell(line.size(), '\0');
    std::size_t size = 0;
    bool is_quoted = false;
    for (std::size_t i = 0; i < line.size(); ++i) {
        if (line[i] == '"' && !(is_quoted && line.substr(i + 1).starts_with('"'))) {
            is_quoted = !is_quoted;
        } else if (line[i] == ',' && !is_quoted) {
            cells.push_back(cell.substr(0, std::exchange(size, 0)));
        } else {
            cell[size++] = line[i];
            i += line[i] == '"' ? 1 : 0;
        }
    }
    if (!is_quoted) { cells.push_back(cell.substr(0, size)); }
    return cells;
}

/// A spreadsheet would change a name such as 00123, 12-3 or 1E5 into a number or a date, even in quotes.
inline bool spreadsheet_changes(std::string_view name) {
    constexpr std::size_t digits_shown = 11;
    const bool is_plain = name.find_first_not_of("0123456789") == std::string_view::npos &&
                          name.size() <= digits_shown && !name.starts_with('0');
    return !is_plain && name.find_first_of("0123456789.(") == 0 &&
           name.find_first_not_of("0123456789.,:/-+%()eE ") == std::string_view::npos;
}

/// A text cell, with an apostrophe before such a name too.
inline std::string name_cell(std::string_view name) {
    return spreadsheet_changes(name) ? text_cell(name).insert(1, "'") : text_cell(name);
}

} // namespace sparsefolio::cli
