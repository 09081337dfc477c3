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

} // namespace sparsefolio::cli
