#include "host/readers/tables/long_matrix.hpp"

#include "host/readers/tables/precision.hpp"
#include "host/readers/tables/table_size.hpp"

#include <unordered_map>
#include <unordered_set>

namespace sparsefolio::readers {

namespace {

struct LongLayout {
    std::array<std::size_t, 2> labels{};
    std::size_t value = 0;
    std::optional<std::size_t> date;
    std::size_t header_rows = 0; ///< with any title
};

bool repeats(const Sheet& sheet, std::size_t column) {
    std::unordered_set<std::string_view> seen;
    return std::ranges::any_of(sheet.sample(), [&](const Row& row) { return !seen.insert(row[column]).second; });
}

/// The number follows its labels. Both labels repeat, which tells this from one factor with a remark beside each asset.
std::optional<LongLayout> long_layout(Sheet& sheet) {
    const Row& last = sheet.sample().back();
    LongLayout layout;
    std::vector<std::size_t> labels;
    const bool has_room_for_date = last.extent() == sheet.first_column() + 4;
    for (std::size_t column = sheet.first_column(); column < last.extent() && labels.size() < 4; ++column) {
        const bool is_date = parse_date(last[column]) || (has_room_for_date && last[column].size() == 8 &&
                                                          is_whole(last[column]) && parse_numeric_date(last[column]));
        if (is_date && !layout.date) {
            layout.date = column;
        } else {
            labels.push_back(column);
        }
    }
    if (labels.empty()) { return {}; }
    layout.value = labels.back();
    labels.pop_back();
    if (labels.size() != 2 || !is_number(last[layout.value]) ||
        (is_number(last[labels[0]]) && !is_whole(last[labels[0]])) || is_number(last[labels[1]]) ||
        means_missing(last[labels[1]])) {
        return {};
    }
    layout.labels = {labels[0], labels[1]};
    for (const Row* before = nullptr; const Row& row : sheet.sample()) {
        if (is_number(row[layout.value]) || (before != nullptr && before->extent() > 2)) { break; }
        before = &row;
        ++layout.header_rows;
    }
    sheet.look_ahead(model::max_universe + 2, std::size_t{4} * (model::max_universe + 2));
    return repeats(sheet, labels[0]) && repeats(sheet, labels[1]) ? std::optional(layout) : std::nullopt;
}

struct LabelList {
    std::vector<std::string> names;
    std::unordered_map<std::string, std::size_t> places;

    std::size_t place_of(std::string_view name) {
        const auto [entry, fresh] = places.try_emplace(std::string(name), names.size());
        if (fresh) { names.emplace_back(name); }
        return entry->second;
    }
};

struct Entry {
    std::size_t row;
    std::size_t column;
    double value;
    long line;
};

} // namespace

std::optional<LabelledMatrix> read_long_matrix(Sheet& sheet, bool is_square) {
    const std::optional<LongLayout> layout = long_layout(sheet);
    if (!layout) { return {}; }
    const bool is_turned =
        layout->header_rows > 0 &&
        is_among(sheet.sample()[layout->header_rows - 1][layout->labels[0]], "factor factors factorname");
    const std::size_t row_label = layout->labels.at(is_turned ? 1 : 0);
    const std::size_t column_label = layout->labels.at(is_turned ? 0 : 1);
    sheet.skip(layout->header_rows);
    sheet.settle_decimal({layout->value});
    LabelList rows;
    LabelList columns;
    std::vector<Entry> entries;
    Precision precision;
    std::string day;
    Instant latest = INT64_MIN;
    for (Row row; sheet.next(row);) {
        if (layout->date && row[*layout->date] != day) {
            const Instant time = parse_boundary(sheet.place(row.line), std::string(row[*layout->date]),
                                                sheet.reading().date_order, false);
            if (time < latest) { continue; }
            if (time > latest) {
                std::tie(rows, columns, entries) = std::tuple<LabelList, LabelList, std::vector<Entry>>();
            }
            latest = time;
            day = row[*layout->date];
        }
        const Number number = sheet.number(row, layout->value);
        precision.see(row[layout->value], number);
        entries.push_back({rows.place_of(row[row_label]), (is_square ? rows : columns).place_of(row[column_label]),
                           number.value, row.line});
        if (std::ssize(rows.names) > (is_square ? model::max_dense_universe : model::max_universe) ||
            rows.names.size() * columns.names.size() > max_numbers) {
            refuse_table_size(sheet.name());
        }
    }
    LabelledMatrix matrix{
        .file = sheet.name(), .row_labels = rows.names, .column_labels = (is_square ? rows : columns).names};
    matrix.rows = matrix.row_labels.size();
    matrix.columns = matrix.column_labels.size();
    matrix.values.resize(matrix.rows * matrix.columns);
    std::vector<bool> listed(matrix.values.size());
    for (const auto& [i, j, value, line] : entries) {
        if (listed[i * matrix.columns + j]) {
            refuse("{}: {} with {} appears more than once", sheet.place(line), shown(matrix.row_labels[i]),
                   shown(matrix.column_labels[j]));
        }
        listed[i * matrix.columns + j] = true;
        matrix.values[i * matrix.columns + j] = value;
        if (is_square && !listed[j * matrix.columns + i]) { matrix.values[j * matrix.columns + i] = value; }
    }
    matrix.rounding = precision.rounding(matrix.values);
    sheet.reading().chose("a line for each entry of " + sheet.name() + (layout->date ? " on " + iso_text(latest) : ""));
    return matrix;
}

} // namespace sparsefolio::readers
