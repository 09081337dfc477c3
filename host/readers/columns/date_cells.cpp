#include "host/readers/columns/date_cells.hpp"

#include "host/request/text/words.hpp"

#include <charconv>

namespace sparsefolio::readers {

namespace {

/// pandas writes whole numbers as 2024.0 where some are missing.
std::string_view without_zero_decimal(std::string_view cell) {
    return cell.ends_with(".0") ? cell.substr(0, cell.size() - 2) : cell;
}

std::optional<WrittenDate> ordinal_in(std::string_view text) {
    text = without_zero_decimal(text);
    const std::string_view digits(std::ranges::find_if(text, is_digit), text.end());
    int number = 0;
    if (!is_whole(digits) || std::from_chars(digits.begin(), digits.end(), number).ec != std::errc()) { return {}; }
    const bool negative = text.size() == digits.size() + 1 && text.front() == '-';
    return WrittenDate{.year = 1970, .second = negative ? -number : number};
}

} // namespace

std::string with_colons(std::string_view digits) {
    std::string time =
        std::string(digits.size() < 4 ? 4 - digits.size() : digits.size() % 2, '0') + std::string(digits);
    for (std::size_t place = time.size() - 2; place > 0; place -= 2) { time.insert(place, ":"); }
    return time;
}

std::optional<WrittenDate> DateCells::parse(std::string_view text) const {
    if (form == Form::ordinal) { return ordinal_in(text); }
    if (form != Form::numeric) { return parse_date(text); }
    const std::optional<WrittenDate> date = parse_numeric_date(text);
    return date ? date : parse_date(text);
}

std::string_view DateCells::joined(const Row& row, std::string& room) const {
    const bool with_time = form == Form::written || form == Form::numeric;
    room = without_zero_decimal(row[columns.front()]);
    for (std::size_t i = 1; i < columns.size(); ++i) {
        room += with_time ? " " : (form == Form::quarters && is_whole(row[columns[i]]) ? "-Q" : "-");
        const std::string_view cell = without_zero_decimal(row[columns[i]]);
        room += with_time && is_whole(cell) ? with_colons(cell) : cell;
    }
    return room;
}

} // namespace sparsefolio::readers
