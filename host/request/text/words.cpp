#include "host/request/text/words.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace sparsefolio::request {

namespace {

char lowered(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

} // namespace

std::string_view trimmed_thoroughly(std::string_view text) {
    static constexpr std::array<std::string_view, 10> spaces{" ",      "\t",     "\r",     "\n",     "\x1a",
                                                             "\u00a0", "\u202f", "\u3000", "\u200b", "\ufeff"};
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view space : spaces) {
            while (text.starts_with(space)) { text.remove_prefix(space.size()); }
            while (text.ends_with(space)) { text.remove_suffix(space.size()); }
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) { c = lowered(c); }
    return lower;
}

std::string keyword(std::string_view text) {
    std::string word;
    for (const char c : text) {
        if (static_cast<unsigned char>(c) >= 0x80 || is_letter(c) || is_digit(c)) { word += lowered(c); }
    }
    return word;
}

int rank_among(std::string_view text, std::string_view words) {
    const std::string word = keyword(text);
    for (std::size_t at = words.find(word); at != std::string_view::npos && !word.empty();
         at = words.find(word, at + 1)) {
        const std::size_t end = at + word.size();
        if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' ')) {
            return static_cast<int>(std::ranges::count(words.substr(0, at), ' '));
        }
    }
    return -1;
}

bool is_error_text(std::string_view cell) {
    if (cell.starts_with("$$ER") || cell.starts_with("Err:")) { return true; } // Datastream, LibreOffice
    if (cell.size() < 3 || cell[0] != '#' || cell[1] == ' ' || cell[1] == '#') { return false; }
    const std::string_view code = cell.substr(0, cell.find(' '));
    constexpr std::size_t longest_abbreviation = 8; // in bytes, as in the Russian for #N/A
    return code.ends_with('!') || code.ends_with('?') ||
           (code.size() <= longest_abbreviation && code.find('/') != std::string_view::npos) ||
           is_among(code, "na nv nd value div0 ref num saknas");
}

bool means_missing(std::string_view cell) {
    if (cell.empty()) { return true; }
    if (is_error_text(cell)) { return true; }
    if (cell.size() > 24) { return false; }
    static constexpr std::array<std::string_view, 8> signs{"-", "--", "---", ".", "..", "?", "\u2013", "\u2014"};
    return std::ranges::find(signs, cell) != signs.end() ||
           is_among(cell, "na nan null none nil nd nv nat missing nana nafieldnotapplicable") ||
           (cell.ends_with("...") && is_among(cell, "loading retrieving requesting"));
}

bool means_asset(std::string_view heading) {
    return is_among(heading, "symbol ticker tic asset assets symbols tickers security instrument stock permno isin ric "
                             "cusip sedol code id secid name company variable label");
}

bool is_currency_code(std::string_view text) {
    return text.size() == 3 && std::ranges::all_of(text, is_letter) &&
           is_among(text, "usd eur gbp gbx chf jpy cad aud brl cny hkd inr sek nok dkk pln krw");
}

std::vector<std::string> split_at_commas(std::string_view list) {
    std::vector<std::string> parts;
    while (!list.empty()) {
        const std::size_t end = std::min(list.find(','), list.size());
        if (const std::string_view part = trimmed(list.substr(0, end)); !part.empty()) { parts.emplace_back(part); }
        list.remove_prefix(std::min(end + 1, list.size()));
    }
    return parts;
}

std::string printable(std::string_view text) {
    std::string visible(text);
    std::ranges::replace_if(visible, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
    return visible;
}

std::string shown(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 40);
    const auto continues = [&](std::size_t i) { return (static_cast<unsigned char>(text[i]) & 0xc0U) == 0x80U; };
    while (length > 0 && length < text.size() && continues(length)) { --length; }
    return "'" + printable(text.substr(0, length)) + (length < text.size() ? "...'" : "'");
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> costs(to.size() + 1);
    std::iota(costs.begin(), costs.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = costs[0]++;
        for (std::size_t j = 1; j <= to.size(); ++j) {
            const std::size_t changed = diagonal + (letter == to[j - 1] ? 0 : 1);
            diagonal = std::exchange(costs[j], std::min({changed, costs[j] + 1, costs[j - 1] + 1}));
        }
    }
    return costs.back();
}

std::string bare_ticker(std::string_view ticker) {
    if (lower_case(ticker).ends_with(" equity")) { ticker = ticker.substr(0, ticker.rfind(' ')); }
    const std::size_t joint = ticker.find_last_of(". :");
    if (joint == std::string_view::npos || joint == 0) { return keyword(ticker); }
    const std::string_view end = ticker.substr(joint + 1);
    const std::string_view start = ticker.substr(0, joint);
    if (ticker[joint] == ':' && (end.size() > 2 || start.size() > 4) && !is_among(end, "nyse nasdaq lse xnas xnys")) {
        return keyword(end);
    }
    const bool is_exchange = std::ranges::all_of(end, is_letter) && (end.size() <= 2 || ticker[joint] == ':') &&
                             !is_among(end, "a b c u ws pr");
    return keyword(is_exchange ? start : ticker);
}

} // namespace sparsefolio::request
