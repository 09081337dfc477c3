#include "host/request/text/dates.hpp"

#include "host/model/ordering.hpp"
#include "host/request/text/numbers.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace sparsefolio::request {

namespace {

namespace chrono = std::chrono;

constexpr int hour_length = 3600;

struct DatePart {
    int value = 0;
    std::size_t digits = 0; // zero for a month's name
};

int month_named(std::string_view word) {
    // English, and what German, French, Spanish, Portuguese and Italian exports add to it.
    static constexpr std::array<std::string_view, 12> names{
        "jan january januar janv ene gen",
        "feb february februar fev fevr",
        "mar march mrz mars",
        "apr april avr abr",
        "may mai mag",
        "jun june juni juin giu",
        "jul july juli juil lug",
        "aug august aout ago",
        "sep sept september set",
        "oct october okt oktober out ott",
        "nov november",
        "dec december dez dezember dic",
    };
    const auto* found = std::ranges::find_if(names, [&](std::string_view own) { return is_among(word, own); });
    return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

class DateScanner {
public:
    explicit DateScanner(std::string_view text) : rest_(text) {}

    std::optional<WrittenDate> scan() {
        while (!rest_.empty()) {
            if (!(is_digit(rest_.front()) ? take_number()
                                          : (is_letter(rest_.front()) ? take_word() : take_separator()))) {
                return {};
            }
        }
        if (!arrange()) { return {}; }
        const bool exists = date_.midnight(DateOrder::day_first) || date_.midnight(DateOrder::month_first);
        return exists ? std::optional(date_) : std::nullopt;
    }

private:
    DatePart digits() {
        DatePart field;
        for (; !rest_.empty() && is_digit(rest_.front()); rest_.remove_prefix(1)) {
            if (++field.digits <= 9) { field.value = 10 * field.value + (rest_.front() - '0'); }
        }
        return field;
    }

    bool skip(char c) {
        const bool found = rest_.starts_with(c);
        rest_.remove_prefix(found ? 1 : 0);
        return found;
    }

    bool add(DatePart field) {
        if (count_ == fields_.size()) { return false; }
        fields_.at(count_++) = field;
        return true;
    }

    bool take_number() {
        const DatePart field = digits();
        if (skip(':')) { return take_time(field.value); }
        if (field.digits == 8 && count_ == 0) {
            return add({field.value / 10'000, 4}) && add({field.value / 100 % 100, 2}) && add({field.value % 100, 2});
        }
        return field.digits <= 4 && add(field);
    }

    bool take_time(int hour) {
        const int minute = digits().value;
        const int second = skip(':') ? digits().value : 0;
        if (skip('.')) { digits(); }
        if (timed_ || hour > 24 || minute > 59 || second > 60) { return false; }
        date_.second = hour * hour_length + minute * 60 + second;
        return timed_ = true;
    }

    bool take_word() {
        const std::string_view word(rest_.begin(), std::ranges::find_if_not(rest_, is_letter));
        rest_.remove_prefix(word.size());
        if (const int month = month_named(word)) { return add({month, 0}); }
        if (timed_ && is_among(word, "am pm")) {
            date_.second = date_.second % (12 * hour_length) + (keyword(word) == "pm" ? 12 * hour_length : 0);
            return true;
        }
        if (!timed_ && keyword(word) == "q") {
            const int quarter = digits().value;
            return quarter >= 1 && quarter <= 4 && add({3 * quarter, 0});
        }
        // After the time, a word names a zone.
        return timed_ || is_among(word, "t m st nd rd th mon tue wed thu fri sat sun monday tuesday wednesday thursday "
                                        "friday saturday sunday");
    }

    bool take_separator() {
        const char c = rest_.front();
        rest_.remove_prefix(1);
        if (timed_ && (c == '+' || c == '-') && count_ == 3) {
            const DatePart first = digits();
            const int minutes = first.digits > 2 ? first.value % 100 : (skip(':') ? digits().value % 100 : 0);
            const int hours = (first.digits > 2 ? first.value / 100 : first.value) % 100;
            date_.zone = (c == '-' ? -1 : 1) * (hours * hour_length + minutes * 60);
            return first.digits > 0;
        }
        date_.dotted = date_.dotted || (c == '.' && !timed_);
        const bool beyond_ascii = static_cast<unsigned char>(c) >= 0x80; // as in 2020年1月31日
        return (count_ > 0 || c != '-') &&
               (beyond_ascii || std::string_view(" -/.,_[]()'").find(c) != std::string_view::npos);
    }

    static int full_year(DatePart field) {
        constexpr int pivot = 69; // as in POSIX
        return field.digits == 2 ? field.value + (field.value < pivot ? 2000 : 1900)
                                 : (field.digits == 4 ? field.value : 0);
    }

    bool arrange() {
        auto [first, second, third] = fields_;
        if (count_ == 2) {
            if (first.digits == 4 || (second.digits == 0 && first.digits == 2)) { std::swap(first, second); }
            date_.month = first.value;
            date_.year = full_year(second);
            return first.digits == 0 || (first.digits <= 2 && second.digits == 4);
        }
        if (first.digits == 4) {
            date_.year = first.value;
            date_.month = second.value;
            date_.day = third.value;
            return count_ == 3 && third.digits > 0;
        }
        if (second.digits == 0) { std::swap(first, second); }
        date_.year = full_year(third);
        date_.month = first.value;
        date_.day = second.value;
        date_.undecided = first.digits > 0;
        return count_ == 3 && second.digits > 0;
    }

    std::string_view rest_;
    std::array<DatePart, 3> fields_;
    std::size_t count_ = 0;
    WrittenDate date_;
    bool timed_ = false;
};

/// The forms of ISO 8601 that need no scanning: 2024-01-31, the week 2024-W05, and the span 2024-01-25/2024-01-31.
/// A week or a span counts as its last day.
std::optional<WrittenDate> iso_date(std::string_view cell) {
    const auto has_form = [&](std::string_view form) {
        return std::ranges::equal(cell, form,
                                  [](char c, char wanted) { return wanted == '9' ? is_digit(c) : c == wanted; });
    };
    const auto number_at = [&](std::size_t first, std::size_t digits) {
        int number = 0;
        for (const char digit : cell.substr(first, digits)) { number = 10 * number + (digit - '0'); }
        return number;
    };
    if (has_form("9999-99-99/9999-99-99")) { cell.remove_prefix(cell.find('/') + 1); }
    WrittenDate date;
    if (has_form("9999-99-99")) {
        date = {.year = number_at(0, 4), .month = number_at(5, 2), .day = number_at(8, 2)};
    } else if (has_form("9999-W99") && number_at(6, 2) >= 1 && number_at(6, 2) <= 53) {
        const chrono::sys_days in_first_week = chrono::year(number_at(0, 4)) / 1 / 4;
        const chrono::sys_days sunday = in_first_week + (chrono::Sunday - chrono::weekday(in_first_week));
        date = written((sunday + chrono::weeks(number_at(6, 2) - 1)).time_since_epoch().count() * day_length);
    }
    return date.midnight(DateOrder::automatic) ? std::optional(date) : std::nullopt;
}

/// How dates look in one order.
struct Pattern {
    std::vector<Instant> days;
    bool ordered = false;
    double unevenness = 1; // the longest gap over the median one
};

Pattern pattern_of(std::span<const WrittenDate> dates, DateOrder order) {
    Pattern pattern;
    for (const WrittenDate& date : dates) {
        if (const std::optional<Instant> day = date.midnight(order)) { pattern.days.push_back(*day); }
    }
    pattern.ordered = std::ranges::is_sorted(pattern.days) || std::ranges::is_sorted(pattern.days, std::greater());
    std::vector<Instant> sorted = pattern.days;
    std::ranges::sort(sorted);
    std::vector<double> gaps;
    for (std::size_t i = 1; i < sorted.size(); ++i) {
        if (sorted[i] > sorted[i - 1]) { gaps.push_back(static_cast<double>(sorted[i] - sorted[i - 1])); }
    }
    if (!gaps.empty()) { pattern.unevenness = std::ranges::max(gaps) / model::median(gaps); }
    return pattern;
}

} // namespace

WrittenDate written(Instant instant) {
    const chrono::year_month_day day{chrono::sys_days(chrono::days(midnight_of(instant) / day_length))};
    return {.year = static_cast<int>(day.year()),
            .month = static_cast<int>(static_cast<unsigned>(day.month())),
            .day = static_cast<int>(static_cast<unsigned>(day.day())),
            .second = static_cast<int>(instant - midnight_of(instant))};
}

std::optional<Instant> WrittenDate::midnight(DateOrder order) const {
    const bool swap = undecided && order == DateOrder::day_first;
    if (year < first_year || year >= years_end || month > 31 || day > 31) { return {}; }
    const chrono::year_month_day date = chrono::year(year) / (swap ? day : month) / (swap ? month : day);
    if (!date.ok()) { return {}; }
    return chrono::sys_days(date).time_since_epoch().count() * day_length;
}

std::optional<WrittenDate> parse_date(std::string_view cell) {
    constexpr std::size_t longest = 64;
    if (cell.size() < 5 || cell.size() > longest || !std::isnan(short_decimal(cell, '.'))) { return {}; }
    if (const std::optional<WrittenDate> date = iso_date(cell)) { return date; }
    const std::optional<WrittenDate> date = DateScanner(cell).scan();
    return date && !is_number(cell) ? date : std::nullopt;
}

std::optional<WrittenDate> parse_numeric_date(std::string_view cell) {
    std::optional<Number> number = parse_number(cell, Decimal::point);
    if (!number) { number = parse_number(cell, Decimal::comma); }
    return number ? date_of_number(number->value) : std::nullopt;
}

/// The forms are told apart by their size.
std::optional<WrittenDate> date_of_number(double number) {
    constexpr double largest_instant = 9e18; // just below 2^63, so that the cast is defined
    if (!(number >= first_year && number < largest_instant)) { return {}; }
    auto whole = static_cast<Instant>(number);
    const auto small = static_cast<int>(whole % 100'000'000);
    const bool year_comes_last = small / 100 % 100 == 19 || small / 100 % 100 == 20; // no month, so a century

    WrittenDate date;
    if (whole >= 100'000'000) { // Unix time from 1973 on, in seconds or a finer unit
        while (whole >= 100'000'000'000) { whole /= 1000; }
        date = written(whole);
    } else if (whole >= years_end && whole < 100'000) { // a spreadsheet's serial day
        date = written(from_serial(number));
    } else if (whole >= 650'000 && whole < 800'000) { // MATLAB's
        constexpr double matlab_less_serial = 693'960;
        date = written(from_serial(number - matlab_less_serial));
    } else if (static_cast<double>(whole) != number) { // 2020.25
        const std::optional<Instant> new_year =
            whole < years_end ? WrittenDate{.year = small}.midnight({}) : std::nullopt;
        if (!new_year) { return {}; }
        date = written(*new_year + std::llround((number - small) * 365) * day_length);
    } else if (whole >= 1'000'000 && year_comes_last) { // 31012020
        date = {.year = small % 10'000, .month = small / 1'000'000, .day = small / 10'000 % 100, .undecided = true};
        if (date.midnight(DateOrder::day_first)) { return date; }
    } else if (whole >= 10'000'000) { // 20200131
        date = {.year = small / 10'000, .month = small / 100 % 100, .day = small % 100};
    } else { // 2020 or 202001
        date = whole < years_end ? WrittenDate{.year = small} : WrittenDate{.year = small / 100, .month = small % 100};
    }
    return date.midnight(DateOrder::automatic) ? std::optional(date) : std::nullopt;
}

std::vector<WrittenDate> dates_of_labels(const std::vector<std::string>& labels, bool headed) {
    const bool numeric = std::ranges::all_of(labels, is_number);
    const auto date_of = [&](const std::string& label) {
        constexpr std::size_t shortest = 6; // 202001
        return !numeric ? parse_date(label)
                        : (headed || label.size() >= shortest ? parse_numeric_date(label) : std::nullopt);
    };
    std::vector<WrittenDate> dates;
    const std::string* stray = nullptr;
    for (const std::string& label : labels) {
        if (const std::optional<WrittenDate> date = date_of(label)) {
            dates.push_back(*date);
        } else if (stray == nullptr) {
            stray = &label;
        }
    }
    if (stray == nullptr) { return dates; }
    if (!numeric && 2 * dates.size() > labels.size()) {
        throw InputError("the row " + shown(*stray) + " has no date, as the others do");
    }
    return {};
}

DateOrder settle_order(std::span<const WrittenDate> dates) {
    if (std::ranges::none_of(dates, &WrittenDate::undecided)) { return DateOrder::day_first; }
    const Pattern day = pattern_of(dates, DateOrder::day_first);
    const Pattern month = pattern_of(dates, DateOrder::month_first);
    const auto pick = [](bool day_first) { return day_first ? DateOrder::day_first : DateOrder::month_first; };
    if (day.days.size() != month.days.size()) { return pick(day.days.size() > month.days.size()); }
    if (day.days == month.days || std::ranges::all_of(dates, &WrittenDate::dotted)) { return DateOrder::day_first; }
    if (day.ordered != month.ordered) { return pick(day.ordered); }
    const auto [even, uneven] = std::minmax(day.unevenness, month.unevenness);
    return even <= 5 && uneven > 20 ? pick(day.unevenness == even) : DateOrder::automatic;
}

Instant parse_boundary(const std::string& option, const std::string& text, DateOrder order, bool last) {
    std::optional<WrittenDate> date = parse_date(text);
    if (!date) { date = parse_numeric_date(text); }
    if (date && order == DateOrder::automatic) { order = settle_order({&*date, 1}); }
    const std::optional<Instant> start = date && order != DateOrder::automatic ? date->midnight(order) : std::nullopt;
    if (!date || !start) {
        throw InputError(option + ": " + shown(text) + " is not a clear date; write it as YYYY-MM-DD");
    }
    if (!last || date->second > 0) { return *start + date->second; }

    // A text with no day, or no month, names the whole month or year.
    const auto digits = std::ranges::count_if(text, is_digit);
    const bool named = std::ranges::any_of(text, is_letter);
    if (date->day > 1 || date->undecided || digits > (named ? 4 : 6) ||
        (digits == 6 && std::ranges::count(text, '-') > 1)) {
        return *start + day_length - 1;
    }
    const chrono::year_month month = chrono::year(date->year) / (digits == 4 && !named ? 12 : date->month);
    return (chrono::sys_days(month / chrono::last).time_since_epoch().count() + 1) * day_length - 1;
}

Instant from_serial(double days) {
    constexpr double serial_of_1970 = 25'569;
    return std::llround((days - serial_of_1970) * day_length);
}

std::string iso_text(Instant instant) {
    const WrittenDate date = written(instant);
    const auto two = [](char before, int number) { return before + std::to_string(100 + number).substr(1); };
    const std::string day = model::day_text(model::day_of(instant));
    return date.second == 0 ? day
                            : day + two(' ', date.second / hour_length) + two(':', date.second / 60 % 60) +
                                  two(':', date.second % 60);
}

} // namespace sparsefolio::request
