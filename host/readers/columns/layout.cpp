#include "host/readers/columns/layout.hpp"

#include "host/model/market_data.hpp"
#include "host/readers/columns/asset_columns.hpp"
#include "host/readers/columns/header_slots.hpp"

#include <numeric>

namespace sparsefolio::readers {

namespace {

bool is_from_french_library(const Survey& survey) {
    const std::deque<Row>& rows = survey.sheet().sample();
    const std::size_t first_row = survey.body().first_row;
    const auto is_its_preamble = [](const Row& row) {
        const std::string text = lower_case(row.text);
        const auto says = [&](const char* words) { return text.find(words) != std::string::npos; };
        return says("-99.99") || (says("this file was created") && says("database")) || says("weighted returns --");
    };
    if (std::none_of(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(first_row), is_its_preamble)) {
        return false;
    }
    const bool titled = first_row >= 2 && !rows[first_row - 1].after_blank;
    survey.reading().chose(
        titled ? worded("table '{}' in percent", printable(trimmed(rows[first_row - 2].text).substr(0, 80)))
               : "in percent");
    return true;
}

/// Blanks under merged cells are many. A few are faults.
bool is_written_once(const Survey& survey, std::size_t column) {
    std::size_t blanks = 0;
    for (std::size_t i = 0; i < survey.rows(); ++i) { blanks += survey.row(i)[column].empty() ? 1 : 0; }
    return blanks > 1 && 3 * blanks >= survey.rows();
}

/// The rows of the sample's first asset, oldest first.
std::vector<std::size_t> rows_of_first_asset(Survey& survey, const DateCells& dates, std::optional<Symbols> symbols) {
    std::vector<std::size_t> rows(survey.rows());
    std::iota(rows.begin(), rows.end(), 0);
    if (symbols) {
        const std::vector<std::size_t> assets = codes_of(survey, survey.columns()[symbols->column]);
        std::erase_if(rows, [&](std::size_t row) { return assets[row] != 0; });
    }
    const std::vector<Instant> times = times_of(survey, dates);
    if (!times.empty() && times[rows.front()] > times[rows.back()]) { std::ranges::reverse(rows); }
    return rows;
}

std::vector<ValueColumn> values_of_long_table(Survey& survey, const DateCells& dates, Symbols symbols) {
    std::vector<Slot> slots;
    for (Column* column : survey.open_columns()) {
        const std::string_view heading = survey.heading(*column);
        // CRSP's first returns may all be letters.
        if (column->is_text() && !field_rank(heading, survey.query().quantity)) {
            column->role = Role::text;
        } else if (survey.has_header() && column->is_whole() && column->index < dates.first_column() &&
                   means_row_number(heading)) {
            column->role = Role::counter;
        } else {
            slots.push_back({column, {}, std::string(heading)});
        }
    }
    if (slots.empty()) { return {}; }
    std::vector<ValueColumn> values = choose_fields(survey, slots, rows_of_first_asset(survey, dates, symbols));
    const auto has_returns = [](const Slot& slot) { return field_of(slot.field) == Field::returns; };
    if (values.front().signed_prices && std::ranges::any_of(slots, has_returns)) {
        survey.warn("these prices are not adjusted for splits or dividends; give the file to `returns` instead");
    }
    return values;
}

void fill_blocks(Survey& survey, const std::vector<DateCells>& dates, Layout& layout) {
    for (const DateCells& each : dates) { layout.blocks.push_back({each}); }
    if (dates.size() > 1) {
        layout.width = survey.columns().size();
        const std::vector<Slot> slots = slots_in_blocks(survey, dates);
        auto block = layout.blocks.begin();
        for (ValueColumn& values : slots.empty()
                                       ? std::vector<ValueColumn>()
                                       : choose_fields(survey, slots, rows_of_first_asset(survey, dates.front(), {}))) {
            while (block + 1 != layout.blocks.end() && block[1].dates.first_column() < values.index) { ++block; }
            block->values.push_back(std::move(values));
        }
        survey.reading().chose("a column of dates for each block");
        return;
    }
    // The reader refuses a row with cells past the header.
    for (Column* column : survey.open_columns()) {
        column->role = column->index < layout.width ? Role::open : Role::empty;
    }
    layout.symbols = find_symbols(survey, dates.front());
    if (!layout.symbols) {
        layout.blocks.front().values = find_assets(survey, dates.front());
        return;
    }
    layout.blocks.front().values = values_of_long_table(survey, dates.front(), *layout.symbols);
    layout.fills_dates_down = is_written_once(survey, dates.front().first_column());
    layout.fills_symbols_down = is_written_once(survey, layout.symbols->column);
}

void leave_out_unasked(Survey& survey, Layout& layout) {
    const Query& query = survey.query();
    // An asset that is one of many may yet be renamed after its file.
    if (layout.symbols || !query.choice.is_restricted() || (query.one_of_many && layout.count_values() == 1)) {
        return;
    }
    for (Layout::Block& block : layout.blocks) {
        std::erase_if(block.values, [&](const ValueColumn& values) {
            if (query.choice.is_asked(values.asset)) { return false; }
            survey.columns()[values.index].role = Role::not_asked;
            layout.unread.push_back(values.asset);
            return true;
        });
    }
}

/// Neighbours with the same role are one entry, if there are many.
std::vector<ColumnUse> uses_of(Survey& survey) {
    constexpr std::size_t most_listed_singly = 40;
    const bool in_runs = survey.columns().size() > most_listed_singly;
    std::vector<ColumnUse> uses;
    for (const Column& column : survey.columns()) {
        if (column.role == Role::empty) { continue; }
        const char* values = survey.query().quantity == Quantity::prices ? "prices" : "returns";
        const std::string_view use =
            column.role == Role::values
                ? values
                : describe(column.role == Role::open && column.is_text() ? Role::text : column.role);
        if (in_runs && !uses.empty() && uses.back().use == use && uses.back().last == column.index) {
            ++uses.back().last;
            continue;
        }
        std::string heading;
        for (const Row& row : survey.body().header_rows) {
            if (!row[column.index].empty()) {
                heading.insert(0, std::string(row[column.index]) + (heading.empty() ? "" : " / "));
            }
        }
        uses.push_back({column.index + 1, column.index + 1, std::move(heading), std::string(use)});
    }
    return uses;
}

Layout layout_of(Survey& survey) {
    Layout layout{.first_row = survey.body().first_row, .width = survey.body().width, .header = survey.body().header};
    layout.in_percent = survey.query().quantity == Quantity::returns && is_from_french_library(survey);
    fill_blocks(survey, find_dates(survey), layout);
    if (layout.count_values() == 0) {
        refuse("{}: no column of numbers was found", survey.sheet().place(survey.row(0).line));
    }
    leave_out_unasked(survey, layout);
    if (layout.count_values() > model::max_universe) {
        refuse("{}: {} assets, and the limit is {}", survey.sheet().name(), layout.count_values(), model::max_universe);
    }
    layout.uses = uses_of(survey);
    return layout;
}

} // namespace

std::size_t Layout::count_values() const {
    return std::accumulate(blocks.begin(), blocks.end(), std::size_t{0},
                           [](std::size_t count, const Block& block) { return count + block.values.size(); });
}

Layout find_layout(Sheet& sheet, const Query& query) {
    // Enough for a few dates of a whole market, or a few assets of a long history.
    constexpr std::size_t more_rows = 20'000;
    constexpr std::size_t more_cells = 200'000;
    Survey survey(sheet, query);
    if (!needs_more_rows(survey) || !sheet.look_ahead(more_rows, more_cells)) { return layout_of(survey); }
    Survey longer(sheet, query);
    return layout_of(longer);
}

} // namespace sparsefolio::readers
