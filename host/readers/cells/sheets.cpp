#include "host/readers/cells/sheets.hpp"

#include "host/readers/cells/delimited.hpp"
#include "host/request/text/words.hpp"

namespace sparsefolio::readers {

namespace {

constexpr int sure_likeness = 20;

/// Three rows with two figures each make a table. Short of that, rows with two cells count, and twice with a figure.
int table_likeness(const Worksheet& sheet) {
    constexpr int deepest = 200;
    constexpr int enough_rows_of_figures = 3;
    const std::unique_ptr<RowSource> rows = sheet.rows();
    int likeness = 0;
    int rows_of_figures = 0;
    Row row;
    for (int count = 0; count < deepest && rows_of_figures < enough_rows_of_figures && rows->next(row); ++count) {
        int filled = 0;
        int figures = 0;
        for (std::size_t column = 0; column < row.size() && figures < 2; ++column) {
            filled += row[column].empty() ? 0 : 1;
            figures += is_number(row[column]) || is_formula(row[column]) || parse_date(row[column]) ? 1 : 0;
        }
        rows_of_figures += figures >= 2 ? 1 : 0;
        likeness += filled >= 2 ? 1 + std::min(figures, 1) : 0;
    }
    return rows_of_figures == enough_rows_of_figures ? sure_likeness : std::min(likeness, sure_likeness - 1);
}

Worksheet named_sheet(const std::vector<Worksheet>& sheets, const std::string& file, const std::string& title) {
    std::vector<std::string> titles;
    for (const Worksheet& sheet : sheets) {
        if (lower_case(sheet.title) == lower_case(title)) { return sheet; }
        titles.push_back(shown(sheet.title));
    }
    refuse("{}: there is no sheet {} among {}", file, shown(title), model::listed(titles));
}

} // namespace

std::vector<Worksheet> sheets_with_tables(Bytes bytes, Reading& reading) {
    const std::string file = bytes.name();
    std::vector<Worksheet> all = worksheets(std::move(bytes), reading);
    if (!reading.sheet.empty()) { return {named_sheet(all, file, reading.sheet)}; }
    if (all.size() == 1) { return all; }
    std::vector<Worksheet> best;
    int best_likeness = 0;
    for (Worksheet& sheet : all) {
        const int likeness = sheet.hidden ? 0 : table_likeness(sheet);
        if (likeness > best_likeness) { best.clear(); }
        best_likeness = std::max(best_likeness, likeness);
        if (likeness == best_likeness) { best.push_back(std::move(sheet)); }
    }
    if (best.size() == 1) { reading.chose("sheet " + shown(best.front().title)); }
    return best;
}

Sheet open_only(const std::vector<Worksheet>& sheets, std::size_t chosen, const std::string& file, Reading& reading) {
    if (const std::string title = shown(sheets[chosen].title); sheets.size() > 1) {
        reading.chose("sheet " + title);
        reading.warnings.push_back(
            worded("{} has several sheets with tables; {} was read, and `sheet` picks another", file, title));
    }
    return {file, sheets[chosen].rows(), reading};
}

Sheet first_sheet(Bytes bytes, Reading& reading) {
    const std::string file = bytes.name();
    if (is_zip(bytes)) { return open_only(sheets_with_tables(std::move(bytes), reading), 0, file, reading); }
    const std::uint64_t size = bytes.file_size();
    return {file, delimited_rows(Text(std::move(bytes), reading)), reading, size};
}

} // namespace sparsefolio::readers
