#include "host/readers/columns/header_slots.hpp"

#include "host/readers/columns/evidence.hpp"

#include <set>
#include <unordered_set>

namespace sparsefolio::readers {

namespace {

using Columns = std::vector<Column*>;
using Headings = std::vector<std::string_view>;

/// A merged heading is written once, above the first of its columns.
Headings headings_in(const Row& row, const Columns& columns, bool merged = false) {
    Headings cells;
    for (const Column* column : columns) {
        cells.push_back(merged && row[column->index].empty() && !cells.empty() ? cells.back() : row[column->index]);
    }
    return cells;
}

template <class Texts> std::size_t count_distinct(const Texts& texts) {
    return std::unordered_set<std::string_view>(texts.begin(), texts.end()).size();
}

std::string_view row_label(const Survey& survey, const Row& row) { return row[survey.body().date_column.value_or(0)]; }

/// How well a header row names the assets, from the worst to the best.
enum class Naming : std::uint8_t { none, currencies_or_dates, unlabelled, names, beside_date, tickers };

Naming naming_of(std::string_view label, const Headings& cells) {
    const auto is_date = [](std::string_view cell) { return parse_date(cell).has_value(); };
    if (std::ranges::all_of(cells, is_currency_code) || std::ranges::all_of(cells, is_date)) {
        return Naming::currencies_or_dates;
    }
    if (means_ticker(label)) { return Naming::tickers; }
    if (means_date(label)) { return Naming::beside_date; }
    return means_asset(label) ? Naming::names : Naming::unlabelled;
}

/// Tickers such as LOW and OPEN, or portfolios such as Value and High, do not make a row one of fields.
bool are_fields(const Survey& survey, const Headings& cells, const Columns& columns) {
    constexpr std::size_t enough = 200;
    const std::size_t looked_at = std::min(cells.size(), enough);
    std::size_t known = 0;
    bool has_close = false;
    bool has_return = false;
    bool gives_quantity = false;
    for (std::size_t i = 0; i < looked_at; ++i) {
        const Field field = field_of(cells[i]);
        known += field == Field::unknown || (field == Field::vague && cells.size() > 1 && cells[i] != cells[0]) ? 0 : 1;
        has_close = has_close || field == Field::close || field == Field::adjusted_close;
        has_return = has_return || field == Field::returns;
        gives_quantity = gives_quantity || (field_rank(cells[i], survey.query().quantity) &&
                                            (field != Field::vague || count_distinct(cells) == 1));
    }
    const auto is_return = [](const Column* column) { return looks_like_returns(column->numbers); };
    if (survey.query().quantity == Quantity::returns && !has_return && count_distinct(cells) > 1 &&
        std::ranges::all_of(columns, is_return)) {
        return false;
    }
    constexpr std::size_t most_fields = 100;
    return (has_close && cells.size() <= most_fields) ||
           (known > 0 && 2 * known >= looked_at && (known >= 3 || gives_quantity));
}

/// The slots, if no two have the same asset and field.
std::vector<Slot> paired(const Columns& columns, const Headings& assets, const Headings& fields) {
    std::set<std::pair<std::string_view, std::string_view>> pairs;
    std::vector<Slot> slots;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (assets[i].empty() || !pairs.emplace(assets[i], fields[i]).second) { return {}; }
        slots.push_back({columns[i], std::string(assets[i]), std::string(fields[i])});
    }
    return slots;
}

/// In any language, two rows that both repeat are the assets and the fields. The assets are the row under which values
/// lie closest together, as an open and a close do.
std::vector<Slot> slots_by_repeats(const Survey& survey, const Columns& columns) {
    const std::vector<Row>& rows = survey.body().header_rows;
    for (const Row& row : rows) {
        const Headings cells = headings_in(row, columns);
        if (count_distinct(cells) == cells.size() && std::ranges::count(cells, "") == 0) { return {}; }
    }
    const auto spread = [&](const Headings& groups) { // the least log ratio within the first group, in one row
        std::vector<double> logs;
        for (std::size_t i = 0; i < columns.size(); ++i) {
            if (groups[i] == groups[0] && columns[i]->numbers.back() > 0) {
                logs.push_back(std::log(columns[i]->numbers.back()));
            }
        }
        std::ranges::sort(logs);
        double nearest = HUGE_VAL;
        for (std::size_t i = 1; i < logs.size(); ++i) { nearest = std::min(nearest, logs[i] - logs[i - 1]); }
        return nearest;
    };
    Headings assets = headings_in(rows[1], columns, true);
    Headings fields = headings_in(rows[0], columns, true);
    const std::string wanted = keyword(survey.reading().column);
    const auto has_wanted = [&](const Headings& cells) {
        return std::ranges::any_of(cells, [&](std::string_view cell) { return keyword(cell) == wanted; });
    };
    const bool swapped = !wanted.empty() && has_wanted(assets) != has_wanted(fields) ? has_wanted(assets)
                                                                                     : spread(fields) < spread(assets);
    if (swapped) { std::swap(assets, fields); }
    return paired(columns, assets, fields);
}

/// The columns between one block's dates and the next's.
std::vector<Columns> columns_of_blocks(Survey& survey, const std::vector<DateCells>& blocks) {
    std::vector<Columns> groups(blocks.size());
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        const std::size_t first = blocks[block].columns.back() + 1;
        const std::size_t end = block + 1 < blocks.size() ? blocks[block + 1].first_column() : survey.columns().size();
        for (std::size_t index = first; index < end; ++index) {
            Column& column = survey.columns()[index];
            if (column.role == Role::open && !column.is_text()) { groups[block].push_back(&column); }
        }
        if (groups[block].empty() && first < end) { groups[block].push_back(&survey.columns()[first]); }
    }
    return groups;
}

/// A title stands over a block's dates or over its first values, and differs from block to block.
Headings titles_in(const Row& row, const std::vector<DateCells>& blocks, const std::vector<Columns>& groups,
                   bool over_dates) {
    Headings titles;
    std::set<std::string> bare;
    std::size_t fields = 0;
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        const std::size_t date = blocks[block].first_column();
        const std::string_view title = row[over_dates || groups[block].empty() ? date : groups[block].front()->index];
        if (title.empty() || (over_dates && means_date(title) && title.size() > 3)) { return {}; }
        fields += field_of(title) != Field::unknown ? 1 : 0;
        titles.push_back(title);
        bare.insert(title.ends_with(".1") ? std::string(title.substr(0, title.size() - 2)) : std::string(title));
    }
    return bare.size() == blocks.size() && 2 * fields <= blocks.size() ? titles : Headings();
}

std::vector<Slot> slots_under_titles(const Survey& survey, const std::vector<Columns>& groups, const Headings& titles,
                                     const Row& title_row, bool over_dates) {
    const std::vector<Row>& rows = survey.body().header_rows;
    const Row& field_row = &title_row == &rows.front() && rows.size() > 1 && !over_dates ? rows[1] : rows.front();
    std::vector<Slot> slots;
    for (std::size_t block = 0; block < groups.size(); ++block) {
        for (Column* column : groups[block]) {
            // A block may hold all the assets of one exchange, each under its own name.
            const std::string_view own = over_dates ? "" : title_row[column->index];
            const std::optional<AssetField> split =
                groups[block].size() > 1 ? split_field(own, survey.reading().column) : std::nullopt;
            const std::string field(&field_row == &title_row && !over_dates ? "" : field_row[column->index]);
            const std::string asset(own.empty() || (column != groups[block].front() && field_of(own) == Field::volume)
                                        ? titles[block]
                                        : own);
            slots.push_back(split ? Slot{column, split->asset, split->field} : Slot{column, asset, field});
        }
    }
    return slots;
}

/// LOW, OPEN and NAV are tickers too. One asset's open, high and low stay near its price, and these do not.
bool are_tickers(const Survey& survey, const Headings& fields, const Columns& columns) {
    const auto is_near = [](const Column* first, const Column* second) {
        constexpr double widest_bar = 1.3;
        std::size_t near = 0;
        for (std::size_t t = 0; t < first->numbers.size(); ++t) {
            const double ratio = first->numbers[t] / second->numbers[t];
            near += ratio > widest_bar || ratio < 1 / widest_bar ? 0 : 1;
        }
        return 2 * near > first->numbers.size();
    };
    bool has_stray = false;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        const Field field = field_of(fields[i]);
        if (field == Field::close || field == Field::adjusted_close || !survey.reading().column.empty()) {
            return false;
        }
        has_stray = has_stray ||
                    (is_among(fields[i], "open high low") && std::ranges::count_if(columns, [&](const Column* other) {
                                                                 return is_near(columns[i], other);
                                                             }) == 1);
    }
    return has_stray && survey.query().quantity == Quantity::prices;
}

} // namespace

const Row& name_row(const Survey& survey, const Columns& columns) {
    const Row* best = &survey.body().header;
    Naming best_naming = Naming::none;
    for (const Row& row : survey.body().header_rows) {
        if (survey.body().header_rows.size() == 1) { break; }
        const Headings cells = headings_in(row, columns);
        if (count_distinct(cells) < cells.size() || std::ranges::count(cells, "") > 0) { continue; }
        if (const Naming naming = naming_of(row_label(survey, row), cells); naming > best_naming) {
            best = &row;
            best_naming = naming;
        }
    }
    return *best;
}

std::vector<Slot> slots_in_two_rows(const Survey& survey, const Columns& columns) {
    const std::vector<Row>& rows = survey.body().header_rows;
    if (rows.size() < 2) { return {}; }
    const auto has_fields = [&](const Row& row) {
        return are_fields(survey, headings_in(row, columns, true), columns);
    };
    const auto field_row = std::ranges::find_if(rows, has_fields);
    if (field_row == rows.end()) { return slots_by_repeats(survey, columns); }
    const Headings fields = headings_in(*field_row, columns, true);
    const bool repeated = count_distinct(fields) < fields.size();
    if (const Row& names = name_row(survey, columns); count_distinct(fields) == 1 && repeated && !has_fields(names)) {
        return paired(columns, headings_in(names, columns), fields);
    }
    for (const Row& row : rows) {
        const bool beside_dates = row.extent() > columns.front()->index && !parse_date(row[columns.front()->index]);
        const bool names_one = means_asset(row_label(survey, row)) || (fields.size() == 1 && field_row != rows.begin());
        if (!beside_dates || has_fields(row) || !(repeated || names_one)) { continue; }
        if (std::vector<Slot> slots = paired(columns, headings_in(row, columns, true), fields); !slots.empty()) {
            return slots;
        }
    }
    return {};
}

std::vector<Slot> slots_in_joint_headings(const Survey& survey, const Columns& columns) {
    std::vector<Slot> slots;
    std::size_t splits = 0;
    for (Column* column : columns) {
        const std::string_view heading = survey.heading(*column);
        std::optional<AssetField> split = split_field(heading, survey.reading().column);
        splits += split ? 1 : 0;
        slots.push_back(split ? Slot{column, std::move(split->asset), std::move(split->field)}
                              : Slot{column, std::string(heading)});
    }
    if (splits == 0) { return {}; }
    Headings assets(slots.size());
    std::ranges::transform(slots, assets.begin(), [](const Slot& slot) { return std::string_view(slot.asset); });
    const auto is_return = [](const Slot& slot) {
        return field_of(slot.field) != Field::returns && looks_like_returns(slot.column->numbers);
    };
    const bool are_portfolios = survey.query().quantity == Quantity::returns && std::ranges::all_of(slots, is_return);
    const bool repeats = count_distinct(assets) < assets.size() && !are_portfolios;
    if (repeats) { return slots; }
    const std::string wanted = keyword(survey.reading().column);
    std::erase_if(slots, [&](const Slot& slot) { return wanted.empty() || keyword(slot.field) != wanted; });
    return slots;
}

std::vector<Slot> slots_of_one_asset(const Survey& survey, const Columns& columns) {
    for (const Row& row : survey.body().header_rows) {
        const Headings fields = headings_in(row, columns);
        if (!are_fields(survey, fields, columns) || are_tickers(survey, fields, columns)) { continue; }
        const auto repeats = std::ranges::find_if(fields, [&](std::string_view field) {
            return field_rank(field, survey.query().quantity) && std::ranges::count(fields, field) > 1;
        });
        if (repeats != fields.end()) {
            refuse("{}: the column {} appears more than once, and no row above it names the assets", survey.place(),
                   shown(*repeats));
        }
        std::vector<Slot> slots;
        slots.reserve(columns.size());
        for (std::size_t i = 0; i < columns.size(); ++i) {
            slots.push_back({columns[i], survey.query().lone_asset, std::string(fields[i])});
        }
        return slots;
    }
    return {};
}

std::vector<Slot> slots_in_blocks(Survey& survey, const std::vector<DateCells>& blocks) {
    const std::vector<Columns> groups = columns_of_blocks(survey, blocks);
    for (const bool over_dates : {false, true}) {
        for (const Row& row : survey.body().header_rows) {
            if (const Headings titles = titles_in(row, blocks, groups, over_dates); !titles.empty()) {
                return slots_under_titles(survey, groups, titles, row, over_dates);
            }
        }
    }
    Columns columns;
    for (const Columns& group : groups) { columns.insert(columns.end(), group.begin(), group.end()); }
    const auto first_field = [&](const Columns& group) {
        return group.empty() ? "" : bare_heading(survey.heading(*group.front()));
    };
    std::vector<Slot> slots;
    if (first_field(groups[0]) != first_field(groups[1])) { slots = slots_of_one_asset(survey, columns); }
    if (!slots.empty()) { return slots; }
    if (survey.has_header()) { survey.warn("its blocks have no names, and were numbered from the left"); }
    for (std::size_t block = 0; block < groups.size(); ++block) {
        for (Column* column : groups[block]) {
            slots.push_back({column, std::to_string(block + 1), std::string(survey.heading(*column))});
        }
    }
    return slots;
}

} // namespace sparsefolio::readers
