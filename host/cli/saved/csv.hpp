#pragma once

#include <string>

namespace sparsefolio::cli {

/// In quotes. A spreadsheet takes a cell that starts with certain signs for a formula, unless an apostrophe comes
/// first.
inline std::string text_cell(std::string_view text) {
    std::string cell = text.find_first_of("=+-@'") == 0 ? "\"'" : "\"";
    for (const char c : text) { cell.append(c == '"' ? 2 : 1, c); }
    return cell + '"';
}

/// Likewise, and a spreadsheet would also change an account such as 00123, 12-3 or 1E5 into a number or a date.
inline std::string name_cell(std::string_view name) {
    constexpr std::size_t digits_shown = 11;
    const bool is_plain = name.find_first_not_of("0123456789") == std::string_view::npos &&
                          name.size() <= digits_shown && !name.starts_with('0');
    const bool looks_numeric = name.find_first_of("0123456789.(") == 0 &&
                               name.find_first_not_of("0123456789.,:/-+%()eE ") == std::string_view::npos;
    return looks_numeric && !is_plain ? text_cell(name).insert(1, "'") : text_cell(name);
}

} // namespace sparsefolio::cli
