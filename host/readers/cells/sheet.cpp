#include "host/readers/cells/sheet.hpp"

#include "host/request/text/words.hpp"

#include <utility>

namespace sparsefolio::readers {

namespace {

/// A line such as "-----,-----" or "=====", or one that marks the end of a vendor's file.
bool is_rule(const Row& row) {
    if (row.extent() == 1 && is_among(row[0], "endoffile endofdata endofreport")) { return true; }
    bool any = false;
    for (std::size_t column = 0; column < row.size(); ++column) {
        const auto is_stroke = [](char c) { return c == '-' || c == '=' || c == '_' || c == '*' || c == '~'; };
        if (!std::ranges::all_of(row[column], is_stroke)) { return false; }
        any = any || row[column].size() >= 3;
    }
    return any;
}

} // namespace

Sheet::Sheet(std::string name, std::unique_ptr<RowSource> rows, Reading& reading, std::uint64_t file_size)
    : name_(std::move(name)), reading_(reading), source_(std::move(rows)), file_size_(file_size) {
    constexpr std::size_t usual_rows = 400;
    constexpr std::size_t usual_cells = 20'000;
    look_ahead(usual_rows, usual_cells);
    if (ahead_.empty()) { refuse("{}: the file is empty", name_); }
    for (const Row& row : ahead_) {
        std::size_t first = 0;
        while (row[first].empty()) { ++first; }
        // A title may stand further left than the table under it.
        if (row.extent() > first + 1) { first_column_ = std::min(first_column_, first); }
    }
    if (first_column_ == max_columns) { first_column_ = ahead_.back().extent() - 1; }
}

bool Sheet::look_ahead(std::size_t most_rows, std::size_t most_cells) {
    constexpr std::size_t least_rows = 16;
    const std::size_t before = ahead_.size();
    std::size_t cells = 0;
    for (Row row; ahead_.size() < most_rows && (cells < most_cells || ahead_.size() < least_rows) && read(row);) {
        cells += row.size();
        ahead_.push_back(std::exchange(row, {}));
    }
    return ahead_.size() > before;
}

bool Sheet::has_more_rows_than(std::size_t limit, std::size_t width) const {
    constexpr std::uint64_t margin = 4; // for rows that are shorter further on
    if (ahead_.empty() || margin * file_size_ / (ahead_.back().text.size() + 1) <= limit) { return false; }
    return count_lines(Bytes(name_), width, limit) > limit;
}

bool Sheet::read(Row& row) {
    row.after_blank = false;
    for (bool blank = false; source_->next(row); blank = true) {
        row.after_blank = row.after_blank || blank;
        if (row.extent() > 0 && !is_rule(row)) { return true; }
    }
    return false;
}

bool Sheet::next(Row& row) {
    if (ahead_.empty()) { return read(row); }
    row = std::move(ahead_.front());
    ahead_.pop_front();
    return true;
}

void Sheet::settle_decimal(const std::vector<std::size_t>& columns) {
    decimal_ = reading_.decimal == Decimal::comma ? Decimal::comma : Decimal::point;
    if (reading_.decimal != Decimal::automatic) { return; }
    constexpr int clear_majority = 50;
    int balance = 0; // cells that only a comma explains, less those that only a point does
    bool small_whole = false;
    const Row* unclear = nullptr;
    std::size_t unclear_column = 0;
    for (const Row& row : ahead_) {
        for (const std::size_t column : columns) {
            const std::optional<Number> point = parse_number(row[column], Decimal::point);
            const std::optional<Number> comma = parse_number(row[column], Decimal::comma);
            balance += static_cast<int>(comma.has_value()) - static_cast<int>(point.has_value());
            if (std::abs(balance) > clear_majority) { break; }
            small_whole =
                small_whole || (is_whole(row[column]) && row[column].size() <= 3 && point && point->value > 0);
            if (point && comma && point->value != comma->value && unclear == nullptr) {
                unclear = &row;
                unclear_column = column;
            }
        }
        if (std::abs(balance) > clear_majority) { break; }
    }
    if (balance > 0) { decimal_ = Decimal::comma; }
    if (balance != 0 || unclear == nullptr) { return; }
    // 1.234 is a plain number, unless semicolons and short whole numbers suggest that it is a thousand.
    const std::string_view cell = (*unclear)[unclear_column];
    if (cell.find(',') != std::string_view::npos || (source_->delimiter() == ';' && small_whole)) {
        refuse_cell(*unclear, unclear_column,
                    shown(cell) +
                        " may have a decimal mark or a thousands separator; give `decimal` point or `decimal` comma");
    }
}

std::optional<Number> Sheet::optional_number(const Row& row, std::size_t column) const {
    const std::optional<Number> parsed = parse_number(row[column], decimal_);
    if (!parsed && !means_missing(row[column])) { refuse_number(row, column); }
    return parsed;
}

void Sheet::refuse_number(const Row& row, std::size_t column) const {
    const std::string_view cell = row[column];
    if (!is_number(cell)) { refuse_cell(row, column, why_no_number(cell)); }
    refuse_cell(row, column,
                worded("{} does not fit the decimal {} of the rest of the file; see `decimal`", shown(cell),
                       decimal_ == Decimal::comma ? "comma" : "point"));
}

void Sheet::refuse_cell(const Row& row, std::size_t column, const std::string& problem) const {
    refuse("{}, column {}: {}", place(row.line), column + 1, problem);
}

std::string Sheet::within(long line) const {
    return std::string(is_worksheet() ? ", row " : ", line ") += std::to_string(line);
}

} // namespace sparsefolio::readers
