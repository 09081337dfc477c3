#include "host/request/text/numbers.hpp"

#include "host/request/text/words.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace sparsefolio::request {

namespace {

std::optional<double> plain_number(std::string_view text) {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) { return {}; }
    return value;
}

bool strip_front(std::string_view& text, std::string_view mark) {
    if (!text.starts_with(mark)) { return false; }
    text = trimmed(text.substr(mark.size()));
    return true;
}

bool strip_back(std::string_view& text, std::string_view mark) {
    if (!text.ends_with(mark)) { return false; }
    text = trimmed(text.substr(0, text.size() - mark.size()));
    return true;
}

void strip_currency(std::string_view& text) {
    static constexpr std::array<std::string_view, 26> signs{
        "US$", "R$",  "C$",  "A$",  "HK$", "$",   "€",   "£",   "¥",   "￥",  "₹",   "₩",  "₽",
        "USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "BRL", "CNY", "INR", "SEK", "kr", "zł"};
    if (text.empty() || (is_digit(text.front()) && is_digit(text.back()))) { return; }
    for (const std::string_view sign : signs) {
        if (text.front() != sign.front() && text.back() != sign.back()) { continue; }
        if (strip_front(text, sign) || strip_back(text, sign)) { return; }
    }
}

/// Returns whether there was a minus.
bool strip_sign(std::string_view& text) {
    return !strip_front(text, "+") &&
           (strip_front(text, "-") || strip_front(text, "\u2212") || strip_front(text, "\u2013"));
}

bool strip_group_mark(std::string_view& text, Decimal decimal) {
    static constexpr std::array<std::string_view, 6> marks{" ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"};
    const auto strip = [&](std::string_view mark) {
        const bool found = text.starts_with(mark);
        text.remove_prefix(found ? mark.size() : 0);
        return found;
    };
    return strip(decimal == Decimal::comma ? "." : ",") || std::ranges::any_of(marks, strip);
}

/// The digits without their thousands separators and with a point. The last group has three digits, and
/// the others three or, as in India, two.
std::optional<std::string> ungrouped(std::string_view text, Decimal decimal) {
    std::string plain;
    for (bool first = true;; first = false) {
        const std::size_t digits = std::ranges::find_if_not(text, is_digit) - text.begin();
        plain += text.substr(0, digits);
        text.remove_prefix(digits);
        if (!strip_group_mark(text, decimal)) {
            if (!first && digits != 3) { return {}; }
            break;
        }
        if (digits > 3 || digits < (first ? 1U : 2U) || plain.front() == '0') { return {}; }
    }
    if (text.starts_with(decimal == Decimal::comma ? ',' : '.')) {
        plain += '.';
        text.remove_prefix(1);
    }
    if (plain.empty()) { return {}; }
    return plain += text;
}

} // namespace

[[gnu::flatten]] std::optional<Number> parse_number(std::string_view cell, Decimal decimal) {
    if (const double value = short_decimal(cell, decimal == Decimal::comma ? ',' : '.'); !std::isnan(value)) {
        return Number{value};
    }
    if (decimal != Decimal::comma) {
        if (const std::optional<double> value = plain_number(cell)) { return Number{*value}; }
    }
    constexpr std::size_t longest = 100;
    if (cell.size() > longest || std::ranges::none_of(cell, is_digit)) { return {}; }
    strip_currency(cell);
    bool negative = cell.ends_with(')') && strip_front(cell, "(") && strip_back(cell, ")");
    const bool percent = strip_back(cell, "%");
    negative = negative || strip_sign(cell);
    strip_currency(cell);
    negative = negative || strip_sign(cell);
    const std::optional<std::string> digits = ungrouped(cell, decimal);
    // Shifting the exponent rounds once, so that 0.3% is exactly the number that 0.003 is.
    const bool shift = percent && digits && digits->find_first_of("eE") == std::string::npos;
    const std::optional<double> value = digits ? plain_number(shift ? *digits + "e-2" : *digits) : std::nullopt;
    if (!value) { return {}; }
    return Number{(negative ? -*value : *value) / (percent && !shift ? 100 : 1), percent};
}

bool is_number(std::string_view cell) {
    constexpr std::size_t most_digits = 3; // of a tenor or an index
    const std::size_t letters = std::ranges::find_if_not(cell, is_letter) - cell.begin();
    const bool is_name = letters > 0 && cell.size() - letters <= most_digits && is_whole(cell.substr(letters));
    return !is_name && (parse_number(cell, Decimal::point) || parse_number(cell, Decimal::comma));
}

std::string why_no_number(std::string_view cell) {
    if (cell.empty()) { return "a number is missing"; }
    return shown(cell) + (is_formula(cell)
                              ? " is a formula with no saved value; open the file in a spreadsheet, let it "
                                "calculate, and save it again"
                              : " is not a finite number");
}

bool is_whole(std::string_view cell) { return !cell.empty() && std::ranges::all_of(cell, is_digit); }

} // namespace sparsefolio::request
