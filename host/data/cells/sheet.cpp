#include "host/data/cells/sheet.hpp"

#include "host/data/cells/delimited.hpp"
#include "host/data/cells/workbook.hpp"
#include "host/input/words.hpp"

#include <utility>

namespace sparsefolio::data {

namespace {

/// A line such as "-----,-----" or "=====".
bool is_rule(const Row& row) {
    bool any = false;
    for (std::size_t column = 0; column < row.size(); ++column) {
        if (row[column].find_first_not_of("-=_*~") != std::string_view::npos) { return false; }
        any = any || row[column].size() >= 3;
    }
    return any;
}

} // namespace

Sheet::Sheet(Bytes bytes, Reading& reading)
    : name_(bytes.name()), reading_(reading), source_(is_zip(bytes) ? workbook_rows(std::move(bytes), reading)
                                                                    : delimited_rows(Text(std::move(bytes), reading))) {
    constexpr std::size_t most_rows = 400;
    constexpr std::size_t least_rows = 12;
    constexpr std::size_t most_cells = 20'000;
    std::size_t cells = 0;
    first_column_ = max_columns;
    for (Row row; ahead_.size() < most_rows && (cells < most_cells || ahead_.size() < least_rows) && read(row);) {
        cells += row.size();
        std::size_t first = 0;
        while (row[first].empty()) { ++first; }
        // A title may stand further left than the table under it.
        if (row.extent() > first + 1) { first_column_ = std::min(first_column_, first); }
        ahead_.push_back(std::exchange(row, {}));
    }
    if (ahead_.empty()) { refuse("{}: the file is empty", name_); }
    if (first_column_ == max_columns) { first_column_ = ahead_.back().extent() - 1; }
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
    decimal_ = reading_.decimal == Decimal::comma && !is_worksheet() ? Decimal::comma : Decimal::point;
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
    if (cell.empty()) { refuse_cell(row, column, "a number is missing"); }
    if (!is_number(cell)) { refuse_cell(row, column, shown(cell) + " is not a finite number"); }
    refuse_cell(row, column,
                worded("{} does not fit the decimal {} of the rest of the file; see `decimal`", shown(cell),
                       decimal_ == Decimal::comma ? "comma" : "point"));
}

void Sheet::refuse_cell(const Row& row, std::size_t column, const std::string& problem) const {
    refuse("{}, column {}: {}", place(row.line), column + 1, problem);
}

std::string Sheet::place(long line) const { return worded("{}, {} {}", name_, is_worksheet() ? "row" : "line", line); }

} // namespace sparsefolio::data
