#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sparsefolio::request {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// Without white space at either end, Unicode's included.
std::string_view trimmed_thoroughly(std::string_view text);

inline std::string_view trimmed(std::string_view text) {
    const auto plain = [](char c) { return c > ' ' && c < 0x7f; };
    return text.empty() || (plain(text.front()) && plain(text.back())) ? text : trimmed_thoroughly(text);
}

std::string lower_case(std::string_view text);

/// In lower case, without spaces or punctuation: "Adj. Close*" is "adjclose".
std::string keyword(std::string_view text);

/// The place of a text's keyword among `words`, which are separated by spaces, or -1.
int rank_among(std::string_view text, std::string_view words);
inline bool is_among(std::string_view text, std::string_view words) { return rank_among(text, words) >= 0; }

/// What a spreadsheet or a vendor's add-in writes in place of a value, in any language: "#N/A Invalid Security",
/// "#WERT!".
bool is_error_text(std::string_view cell);

bool means_missing(std::string_view cell);
bool means_asset(std::string_view heading);
bool is_currency_code(std::string_view text);

/// Letters put in, left out or changed.
std::size_t edit_distance(std::string_view from, std::string_view to);

/// The keyword of a ticker without its exchange, as in "VOD.L", "VOD LN Equity" and "LSE:VOD". The B of "BRK.B" is a
/// class.
std::string bare_ticker(std::string_view ticker);

/// The parts of "A, B,C" that are not blank.
std::vector<std::string> split_at_commas(std::string_view list);

/// In quotes, and short and printable enough for a message.
std::string shown(std::string_view text);

/// With control characters made visible, so that a name cannot steer a terminal.
std::string printable(std::string_view text);

} // namespace sparsefolio::request
