#include "host/readers/columns/date_columns.hpp"

#include "host/readers/columns/evidence.hpp"

#include <set>
#include <unordered_map>

namespace sparsefolio::readers {

namespace {

using Form = DateCells::Form;

/// Of a column's cells. A date in words is seldom anything else, so fewer of those will do.
constexpr double least_share_written = 0.5;
constexpr double least_share_numeric = 0.8;

/// As 20240131, in this century or the last.
bool has_eight_digits(double number) { return number >= 19'000'000 && number < 21'000'000; }

/// As 202401.
bool has_six_digits(double number) { return number >= 100'000 && number < 100 * request::years_end; }

struct DateCandidate {
    Column* column;
    DateCells cells;
};

/// The share of the first cells with content that pass a test.
template <class Test> double share_of_cells(const Survey& survey, const Column& column, Test test) {
    constexpr int enough = 24;
    int seen = 0;
    int passed = 0;
    for (std::size_t i = 0; i < survey.rows() && seen < enough; ++i) {
        const std::string_view cell = survey.row(i)[column.index];
        const bool passes = static_cast<bool>(test(cell));
        passed += passes ? 1 : 0;
        seen += passes || !means_missing(cell) ? 1 : 0;
    }
    return seen == 0 ? 0 : static_cast<double>(passed) / seen;
}

bool holds_written_dates(const Survey& survey, const Column& column) {
    return 2 * column.numeric <= column.filled && share_of_cells(survey, column, parse_date) >= least_share_written;
}

/// Such as 16:00, or under a heading that says so 160000.
bool holds_times_of_day(const Survey& survey, const Column& column) {
    if (column.is_whole() && is_among(survey.heading(column), "time zeit uhrzeit heure hora время Время")) {
        return share_of_cells(survey, column,
                              [](std::string_view cell) { return parse_date("2000-01-01 " + with_colons(cell)); }) == 1;
    }
    return column.is_text() && share_of_cells(survey, column, [](std::string_view cell) {
                                   return cell.find(':') <= 2 && parse_date("2000-01-01 " + std::string(cell));
                               }) >= least_share_written;
}

double first_number(const Column& column) {
    const auto first = std::ranges::find_if(column.numbers, [](double number) { return !std::isnan(number); });
    return first != column.numbers.end() ? *first : NAN;
}

/// Numbers are dates under a heading that says so, as eight digits that always make a day, or by their steps.
bool holds_numeric_dates(const Survey& survey, const Column& column) {
    const double first = first_number(column);
    if (column.index == survey.body().date_column && column.numeric > 0) { return true; }
    if (!date_of_number(first) || (column.has_fractions() && column.index != survey.sheet().first_column())) {
        return false;
    }
    const auto is_date = [](double number) { return std::isnan(number) || date_of_number(number); };
    if (!std::ranges::all_of(column.numbers, is_date)) { return false; }
    if (means_date(survey.heading(column)) || (has_eight_digits(first) && column.numeric > 2)) { return true; }
    const bool is_year = first < request::years_end && column.index == survey.sheet().first_column();
    constexpr double least_serial = 10'000; // 1927
    return (is_year || first >= least_serial) && has_calendar_steps(times_of(survey, {Form::numeric, {column.index}}));
}

std::vector<DateCandidate> date_candidates(Survey& survey) {
    std::vector<DateCandidate> found;
    for (Column* column : survey.open_columns()) {
        if (holds_written_dates(survey, *column)) {
            found.push_back({column, {Form::written, {column->index}}});
        } else if (holds_numeric_dates(survey, *column)) {
            found.push_back({column, {Form::numeric, {column->index}}});
        }
    }
    return found;
}

/// Years, or months as 202401.
bool is_coarse(const DateCandidate& candidate) {
    const double first = first_number(*candidate.column);
    return candidate.cells.form == Form::numeric && (first < request::years_end || has_six_digits(first));
}

/// It stays the same for each asset, as the date of its listing does.
bool is_fixed_by_a_name(Survey& survey, const std::vector<DateCandidate>& candidates, const DateCandidate& candidate) {
    const std::vector<std::size_t> dates = codes_of(survey, candidate.cells);
    if (count_codes(dates) == 1) { return true; }
    return std::ranges::any_of(survey.open_columns(), [&](const Column* column) {
        if (column->has_fractions() || column->filled == 0 ||
            std::ranges::count(candidates, column, &DateCandidate::column) > 0 ||
            (!column->is_text() && !means_asset(survey.heading(*column)))) {
            return false;
        }
        const std::vector<std::size_t> names = codes_of(survey, *column);
        std::set<std::pair<std::size_t, std::size_t>> pairs;
        for (std::size_t i = 0; i < names.size(); ++i) { pairs.emplace(names[i], dates[i]); }
        return pairs.size() == count_codes(names) && 2 * pairs.size() <= names.size();
    });
}

const DateCandidate& best_candidate(Survey& survey, const std::vector<DateCandidate>& candidates) {
    if (candidates.size() == 1) { return candidates.front(); }
    constexpr std::size_t most = 20;
    std::vector<std::tuple<bool, bool, bool, std::size_t, bool>> merits;
    for (std::size_t i = 0; i < std::min(candidates.size(), most); ++i) {
        const DateCandidate& each = candidates[i];
        merits.emplace_back(!is_fixed_by_a_name(survey, candidates, each), !is_coarse(each),
                            means_date(survey.heading(*each.column)), count_codes(codes_of(survey, each.cells)),
                            each.cells.form == Form::written);
    }
    return candidates[std::ranges::max_element(merits) - merits.begin()];
}

/// The second holds the dates of other assets than the first does, and is not, say, the time that each period ends.
bool starts_a_block(const Survey& survey, const DateCandidate& first, const DateCandidate& second) {
    if (first.cells.form != second.cells.form || is_coarse(first) != is_coarse(second)) { return false; }
    const std::vector<Instant> own = times_of(survey, second.cells);
    if (own.size() < 2 || own[0] == own[1]) { return own.size() < 2 || second.column->filled == 1; }
    const std::string heading = bare_heading(survey.heading(*second.column));
    if (heading == bare_heading(survey.heading(*first.column)) && survey.has_header()) { return true; }
    const std::vector<Instant> others = times_of(survey, first.cells);
    const Instant lag = own[0] - others[0];
    constexpr Instant long_weekend = 4 * day_length;
    const auto lags_alike = [&](Instant other, Instant time) {
        return std::abs(time - other - lag) < long_weekend && time != other;
    };
    return !std::ranges::equal(others, own, lags_alike) || (lag % day_length == 0 && std::abs(lag) > long_weekend);
}

/// A vendor's add-in leaves an error, or only its heading, where it could not find an asset.
bool is_dead_block(const Survey& survey, const Column& column) {
    return column.filled == 0 && (is_error_text(survey.row(0)[column.index]) || means_date(survey.heading(column)));
}

std::vector<DateCells> find_blocks(Survey& survey, const std::vector<DateCandidate>& candidates) {
    std::vector<DateCells> blocks;
    auto next = candidates.begin();
    bool has_values = true; // since the last date
    for (const Column& column : survey.columns()) {
        const bool is_candidate = next != candidates.end() && next->column == &column;
        if (is_candidate &&
            (!has_values || (next != candidates.begin() && !starts_a_block(survey, candidates.front(), *next)))) {
            return {};
        }
        if (is_candidate || (has_values && is_dead_block(survey, column) &&
                             !field_rank(survey.heading(column), survey.query().quantity))) {
            blocks.push_back({candidates.front().cells.form, {column.index}});
            has_values = false;
            next += is_candidate ? 1 : 0;
        } else if (column.is_text() && column.index + 1 < survey.columns().size()) {
            return {};
        } else {
            has_values = has_values || column.role == Role::open ||
                         survey.columns()[blocks.empty() ? 0 : blocks.back().first_column()].filled == 0;
        }
    }
    const bool ends_dead = !blocks.empty() && survey.columns()[blocks.back().first_column()].filled == 0;
    return blocks.size() > 1 && (has_values || ends_dead) && candidates.size() > 1 ? blocks : std::vector<DateCells>();
}

/// How well columns serve as the parts of a date: the number of dates that they make, or zero.
std::size_t merit_of_parts(const Survey& survey, const DateCells& cells) {
    std::string room;
    if (!cells.parse(cells.text(survey.row(0), room))) { return 0; }
    const std::vector<Instant> times = times_of(survey, cells);
    return has_calendar_steps(times) ? std::set(times.begin(), times.end()).size() : 0;
}

/// A year with a month or a quarter, and perhaps a day, in neighbouring columns of any order.
std::optional<DateCells> parts_around(Survey& survey, const Column& year) {
    std::vector<std::size_t> near;
    for (const Column* column : survey.open_columns()) {
        const bool small =
            column->is_whole() && std::ranges::none_of(column->numbers, [](double part) { return part > 31; });
        if (column->index + 2 >= year.index && column->index <= year.index + 2 && (small || column->is_text())) {
            near.push_back(column->index);
        }
    }
    std::optional<DateCells> best;
    std::size_t best_merit = count_codes(codes_of(survey, year));
    const auto consider = [&](const DateCells& cells) {
        if (const std::size_t merit = merit_of_parts(survey, cells); merit > best_merit) {
            best = cells;
            best_merit = merit;
        }
    };
    for (const std::size_t month : near) {
        consider({Form::quarters, {year.index, month}});
        consider({Form::months, {year.index, month}});
        for (const std::size_t day : near) {
            if (day != month) { consider({Form::months, {year.index, month, day}}); }
        }
    }
    return best;
}

std::optional<DateCells> find_parts(Survey& survey) {
    for (const Column* column : survey.open_columns()) {
        const double first = first_number(*column);
        if (!column->is_whole() || first < request::first_year || first >= request::years_end) { continue; }
        if (std::optional<DateCells> parts = parts_around(survey, *column)) { return parts; }
    }
    return {};
}

/// Numbers, or labels such as T1, T2, that tell the order of rows with no dates.
DateCells find_ordinals(Survey& survey) {
    for (Column* column : survey.open_columns()) {
        const std::string_view heading = survey.heading(*column);
        const bool leftmost = column->index == survey.sheet().first_column();
        const bool headed = survey.has_header() && (means_date(heading) || (leftmost && means_row_number(heading)));
        const DateCells cells{Form::ordinal, {column->index}};
        const auto prefix = [](std::string_view cell) {
            return cell.substr(0, std::ranges::find_if(cell, is_digit) - cell.begin());
        };
        const auto is_label = [&](std::string_view cell) {
            return cells.parse(cell) && (column->is_whole() || prefix(cell) == prefix(survey.row(0)[column->index]));
        };
        if (!(headed || leftmost) || column->has_fractions() ||
            share_of_cells(survey, *column, is_label) < least_share_numeric) {
            continue;
        }
        const std::vector<Instant> times = times_of(survey, cells);
        const std::vector<double> order(times.begin(), times.end());
        const bool from_the_start = std::ranges::min(order) <= 1 && counts_by_ones(order);
        const bool is_no_asset = headed || column->is_text() || from_the_start;
        if (direction_of(order) < 0 && is_no_asset) {
            survey.warn(survey.label(*column) + " counts down, so the rows were taken as newest first");
            return cells;
        }
        if (direction_of(order) > 0 && is_no_asset) {
            column->role = Role::counter;
        } else if (means_date(heading)) {
            return cells;
        }
    }
    return {};
}

/// Dates that cannot be read must not pass for labels, since they may run backwards.
void refuse_unread_dates(Survey& survey) {
    const Column& column = survey.columns().at(survey.sheet().first_column());
    if (column.role != Role::open || !survey.has_header() ||
        !(column.is_text() || means_date(survey.heading(column)))) {
        return;
    }
    survey.sheet().refuse_cell(survey.row(0), column.index,
                               shown(survey.row(0)[column.index]) +
                                   " is not a date that can be read; write dates as YYYY-MM-DD, or give `date_column` "
                                   "none if the rows are in order, oldest first");
}

void add_time_of_day(Survey& survey, DateCells& cells) {
    const std::size_t next = cells.first_column() + 1;
    if (cells.columns.size() == 1 && next < survey.columns().size() &&
        holds_times_of_day(survey, survey.columns()[next])) {
        const DateCells timed{cells.form, {cells.first_column(), next}};
        std::string room;
        if (timed.parse(timed.text(survey.row(0), room))) { cells = timed; }
    }
}

std::vector<DateCells> guess_dates(Survey& survey, const std::vector<DateCandidate>& candidates) {
    if (std::ranges::all_of(candidates, is_coarse)) {
        if (std::optional<DateCells> parts = find_parts(survey)) { return {*parts}; }
    }
    if (candidates.empty()) {
        DateCells ordinals = find_ordinals(survey);
        if (ordinals.form == Form::none) { refuse_unread_dates(survey); }
        return {ordinals};
    }
    if (std::vector<DateCells> blocks =
            candidates.size() > 1 ? find_blocks(survey, candidates) : std::vector<DateCells>();
        !blocks.empty()) {
        return blocks;
    }
    const DateCandidate& best = best_candidate(survey, candidates);
    for (const DateCandidate& other : candidates) {
        const std::string heading = bare_heading(survey.heading(*other.column));
        if (&other != &best && !heading.empty() && heading == bare_heading(survey.heading(*best.column)) &&
            times_of(survey, other.cells) != times_of(survey, best.cells)) {
            refuse(
                "{}: columns {} and {} have different dates, and it is not clear which values go with each; put each "
                "block's dates before its values, or name one with `date_column`",
                survey.place(), best.column->index + 1, other.column->index + 1);
        }
    }
    if (candidates.size() > 1) { survey.reading().chose("dates from " + survey.label(*best.column)); }
    DateCells cells = best.cells;
    add_time_of_day(survey, cells);
    return {cells};
}

Form form_of(const Survey& survey, const Column& column) {
    if (holds_written_dates(survey, column)) { return Form::written; }
    return share_of_cells(survey, column, parse_numeric_date) >= least_share_numeric ? Form::numeric : Form::ordinal;
}

/// One column, a date and a time, a year with a month and a day, or the dates of several blocks.
std::vector<DateCells> named_dates(Survey& survey, const std::string& names) {
    if (lower_case(names) == "none" && survey.find_column(names) == nullptr) { return {DateCells{}}; }
    std::vector<std::size_t> columns;
    for (const std::string& name : survey.find_column(names) != nullptr ? std::vector{names} : split_at_commas(names)) {
        columns.push_back(survey.column_named("date_column", name).index);
    }
    if (columns.empty()) { refuse("`date_column` names no column"); }
    const auto form_at = [&](std::size_t column) { return form_of(survey, survey.columns()[column]); };
    std::vector<DateCells> found{{form_at(columns.front()), columns}};
    if (columns.size() == 1) {
        add_time_of_day(survey, found.front());
    } else if (std::ranges::all_of(columns, [&](std::size_t column) { return form_at(column) != Form::ordinal; })) {
        std::ranges::sort(columns);
        found.clear();
        for (const std::size_t column : columns) { found.push_back({form_at(column), {column}}); }
    } else if (!holds_times_of_day(survey, survey.columns()[columns[1]])) {
        const bool quarters = merit_of_parts(survey, {Form::quarters, columns}) > 0;
        found.front().form = quarters ? Form::quarters : Form::months;
    }
    std::string room;
    if (const std::string_view text = found.front().text(survey.row(0), room); !found.front().parse(text)) {
        survey.sheet().refuse_cell(survey.row(0), columns.front(),
                                   shown(text) +
                                       " is not a date; `date_column` takes parts in the order year,month,day");
    }
    return found;
}

} // namespace

std::vector<DateCells> find_dates(Survey& survey) {
    const std::vector<DateCandidate> candidates = date_candidates(survey);
    const std::string& names = survey.reading().date_column;
    std::vector<DateCells> found = names.empty() ? guess_dates(survey, candidates) : named_dates(survey, names);
    for (const DateCandidate& candidate : candidates) {
        // A short number that only steps like a date is left to the other guesses.
        constexpr double eight_digits = 1e7;
        const Column& column = *candidate.column;
        if (column.numeric == 0 || first_number(column) > eight_digits || means_date(survey.heading(column))) {
            candidate.column->role = Role::second_date;
        }
    }
    for (const DateCells& cells : found) {
        for (const std::size_t column : cells.columns) { survey.columns()[column].role = Role::date; }
    }
    return found;
}

std::vector<Instant> times_of(const Survey& survey, const DateCells& dates) {
    std::vector<WrittenDate> written;
    std::string room;
    for (std::size_t i = 0; i < survey.rows() && dates.form != Form::none; ++i) {
        if (const std::optional<WrittenDate> date = dates.parse(dates.text(survey.row(i), room))) {
            written.resize(i + 1, *date);
        } else if (!written.empty()) {
            written.push_back(written.back());
        }
    }
    const DateOrder given = survey.reading().date_order;
    const DateOrder order = given == DateOrder::automatic ? settle_order(written) : given;
    std::vector<Instant> times(written.size());
    std::ranges::transform(written, times.begin(),
                           [&](const WrittenDate& date) { return date.midnight(order).value_or(0) + date.second; });
    return times;
}

std::vector<std::size_t> codes_of(const Survey& survey, const DateCells& cells) {
    std::unordered_map<std::string, std::size_t> seen;
    std::vector<std::size_t> codes;
    std::string room;
    for (std::size_t i = 0; i < survey.rows(); ++i) {
        const std::string_view text = cells.text(survey.row(i), room);
        codes.push_back(text.empty() && i > 0 ? codes.back()
                                              : seen.try_emplace(lower_case(text), seen.size()).first->second);
    }
    return codes;
}

std::vector<std::size_t> codes_of(const Survey& survey, const Column& column) {
    return codes_of(survey, DateCells{Form::written, {column.index}});
}

} // namespace sparsefolio::readers
