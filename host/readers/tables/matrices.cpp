#include "host/readers/tables/matrices.hpp"

#include "host/readers/cells/sheets.hpp"
#include "host/readers/tables/long_matrix.hpp"
#include "host/readers/tables/precision.hpp"
#include "host/readers/tables/table_size.hpp"
#include "host/readers/tables/triangle.hpp"
#include "host/request/history/mirror.hpp"
#include "host/request/text/name_index.hpp"

#include <cmath>
#include <utility>

namespace sparsefolio::readers {

namespace {

using Labels = std::vector<std::string>;

/// For each wanted label, its place among a file's own.
std::vector<std::size_t> places_of(const Labels& wanted, const Labels& own, const std::string& file,
                                   const std::string& other_file) {
    const NameIndex index(own);
    std::vector<std::size_t> places;
    std::vector<bool> used(own.size());
    for (const std::string& label : wanted) {
        const std::optional<std::size_t> place = index.find(label);
        if (!place || used[*place]) { refuse("{}: {} is missing, though it is in {}", file, shown(label), other_file); }
        places.push_back(*place);
        used[*place] = true;
    }
    if (const auto extra = std::ranges::find(used, false); extra != used.end()) {
        refuse("{}: {} is missing, though it is in {}", other_file, shown(own[extra - used.begin()]), file);
    }
    return places;
}

class MatrixReader {
public:
    MatrixReader(Sheet& sheet, Outline outline)
        : sheet_(sheet), outline_(outline), left_(sheet_.first_column()), matrix_{.file = sheet_.name()} {}

    LabelledMatrix read() {
        skip_to_numbers();
        choose_columns();
        sheet_.settle_decimal(columns_);
        const std::size_t most_rows = check_size();
        Precision precision;
        for (Row row; sheet_.next(row); ++matrix_.rows) {
            if (row.extent() > width_) {
                refuse("{}: {} cells where the table has {}", sheet_.place(row.line), row.extent(), width_);
            }
            if (labelled_) { add_label(matrix_.row_labels, row, label_, seen_rows_); }
            for (const std::size_t column : columns_) {
                if (leaves_out_zeros(row, column)) {
                    matrix_.values.push_back(0);
                    continue;
                }
                const Number number = sheet_.number(row, column);
                precision.see(row[column], number);
                const double value = number.value / (number.percent ? 1 : unit_);
                matrix_.values.push_back(are_deviations_ ? value * value : value);
            }
            if (matrix_.rows == most_rows) { refuse_size(); }
        }
        matrix_.columns = columns_.size();
        matrix_.rounding = precision.rounding(matrix_.values);
        note_use();
        fit_outline();
        return std::move(matrix_);
    }

private:
    using Seen = std::unordered_map<std::string, long>;

    [[nodiscard]] bool is_vector() const { return outline_ == Outline::means || outline_ == Outline::variances; }

    /// Vendors leave the loading on another industry blank. A row with no loading at all is missing.
    bool leaves_out_zeros(const Row& row, std::size_t column) {
        if (outline_ != Outline::any || !row[column].empty() || numbers_in(row, columns_.front()) == 0) {
            return false;
        }
        if (!std::exchange(has_blanks_, true)) {
            sheet_.reading().warn(matrix_.file + ": took blank loadings for zeros");
        }
        return true;
    }

    /// Returns how many rows there may be.
    [[nodiscard]] std::size_t check_size() const {
        const bool square = outline_ == Outline::square;
        const std::size_t longest = square ? model::max_dense_universe : model::max_universe;
        const std::size_t most_rows = square ? longest : std::min(longest, max_numbers / columns_.size());
        constexpr std::size_t most_header_rows = 1;
        if (columns_.size() > longest || sheet_.has_more_rows_than(most_rows + most_header_rows, width_)) {
            refuse_size();
        }
        return most_rows;
    }

    [[noreturn]] void refuse_size() const {
        if (outline_ != Outline::square) { refuse_table_size(matrix_.file); }
        refuse_matrix_size(matrix_.file);
    }

    void add_label(Labels& labels, const Row& row, std::size_t column, Seen& seen) const {
        if (row[column].empty()) { sheet_.refuse_cell(row, column, "the label is missing"); }
        if (!seen.emplace(row[column], row.line).second) {
            sheet_.refuse_cell(row, column, "the label " + shown(row[column]) + " appears more than once");
        }
        labels.emplace_back(row[column]);
    }

    static bool is_word(std::string_view cell) { return !is_number(cell) && !is_formula(cell) && !means_missing(cell); }

    static std::size_t numbers_in(const Row& row, std::size_t from) {
        std::size_t count = 0;
        for (std::size_t column = from; column < row.size() && count < 100; ++column) {
            count += is_number(row[column]) || is_formula(row[column]) ? 1 : 0;
        }
        return count;
    }

    /// Numbers can be labels too: a row of them is a header if its corner is empty or says "asset".
    void skip_to_numbers() {
        const std::deque<Row>& rows = sheet_.sample();
        width_ = rows.back().extent();
        const Row& last = rows.back();
        // pandas numbers the rows in front of their labels.
        if (width_ > left_ + 2 && is_whole(last[left_]) && is_word(last[left_ + 1]) && rows.front()[left_].empty()) {
            ++left_;
        }
        if (width_ > left_ + 2 && parse_date(last[left_]) && is_word(last[left_ + 1])) { ++left_; }
        const bool labels_last = is_number(last[left_]) && !is_whole(last[left_]) && is_word(last[width_ - 1]) &&
                                 rows.size() > 1 && is_word(rows[rows.size() - 2][width_ - 1]);
        label_ = labels_last ? width_ - 1 : left_;
        const std::size_t from = width_ > left_ + 1 && !labels_last ? left_ + 1 : left_;
        std::size_t first = 0;
        for (; first < rows.size(); ++first) {
            const Row& row = rows[first];
            const bool above_header =
                first + 1 < rows.size() && numbers_in(rows[first + 1], left_) == 0 && row.extent() != width_;
            const bool corner = first + 1 < rows.size() && from > left_ &&
                                (row[left_].empty() || (first == 0 && means_asset(row[left_]) && is_whole(row[from])));
            if (numbers_in(row, from) > 0 && !above_header && !corner) { break; }
        }
        if (first == rows.size()) { refuse("{}: no rows of numbers were found", sheet_.place(rows.back().line)); }
        width_ = std::max(width_, rows[first].extent());
        if (first > 0 && rows[first - 1].extent() + 1 >= width_ &&
            (rows[first - 1].extent() > left_ + 1 || width_ == left_ + 1)) {
            // A line of the factors' types may stand under their names.
            const bool has_types = first > 1 && rows[first - 2].extent() == rows[first - 1].extent() &&
                                   keyword(rows[first - 1][left_]).starts_with("type");
            header_ = rows[first - (has_types ? 2 : 1)];
            if (header_.size() < width_) { header_.cells.insert(header_.cells.begin(), Row::Cell{}); }
            width_ = std::max(width_, header_.extent());
        }
        // A row that failed to look like numbers must not be dropped as a header.
        if (first > 1 && rows[first - 2].extent() == width_ && is_vector() && width_ == left_ + 2 &&
            !header_.after_blank && !means_asset(header_[left_]) && !header_[left_].empty()) {
            sheet_.refuse_cell(header_, from, shown(header_[from]) + " is not a finite number");
        }
        sheet_.skip(first);
    }

    void choose_columns() {
        const std::deque<Row>& rows = sheet_.sample();
        const auto all_rows = [&](auto test) { return std::ranges::all_of(rows, test); };
        const bool cornered = header_.size() > 0 && (header_[left_].empty() || means_asset(header_[left_]));
        const bool whole = all_rows([&](const Row& row) { return is_whole(row[left_]); });
        const bool one_too_wide = is_vector() ? width_ == left_ + 2 && rows.size() > 1
                                              : outline_ == Outline::square && rows.size() + left_ + 1 == width_;
        labelled_ = width_ > left_ + 1 && (cornered || !is_number(rows.front()[label_]) || (whole && one_too_wide));
        for (std::size_t column = left_; column < width_; ++column) {
            const bool numberless =
                rows.size() > 1 && all_rows([&](const Row& row) { return !is_number(row[column]); });
            const bool notes = numberless && (header_[column].empty() || is_word(rows.front()[column]));
            if (!notes && !(labelled_ && column == label_)) { columns_.push_back(column); }
        }
        if (is_vector() && rows.size() > 1 && !columns_.empty()) {
            choose_the_column();
            follow_units(header_[columns_.front()]);
        }
        if (columns_.empty()) { refuse("{}: no column of numbers was found", sheet_.place(rows.front().line)); }
        Seen seen;
        for (std::size_t i = 0; i < columns_.size() && header_.size() > 0; ++i) {
            add_label(matrix_.column_labels, header_, columns_[i], seen);
        }
    }

    static bool means_deviation(std::string_view heading) {
        const std::string word = keyword(heading);
        const auto has = [&](const char* part) { return word.find(part) != std::string::npos; };
        return !has("var") && (has("risk") || has("vol") || has("std") || has("sigma") || word == "sd");
    }

    /// A percent sign in a heading stands for one in each cell, and in that of a variance for its square.
    void follow_units(std::string_view heading) {
        are_deviations_ = outline_ == Outline::variances && means_deviation(heading);
        const bool is_squared = outline_ == Outline::variances && !are_deviations_;
        if (heading.find('%') != std::string_view::npos) {
            if (is_squared && !heading.ends_with('2') && !heading.ends_with("2)") &&
                heading.find("²") == std::string_view::npos) {
                refuse("{}: under {} a variance could be in percent or in percent squared; head it %^2 for the second, "
                       "or give fractions",
                       matrix_.file, shown(heading));
            }
            unit_ = is_squared ? 100 * 100 : 100;
            sheet_.reading().chose(shown(heading) + (is_squared ? " in percent squared" : " in percent"));
        }
        if (are_deviations_) {
            sheet_.reading().warn(
                worded("{}: took {} for volatilities, and squared them; head it variance if they are variances",
                       matrix_.file, shown(heading)));
        }
    }

    /// A table of statistics has a column for each, and the wrong one must not be taken.
    void choose_the_column() {
        constexpr std::string_view means =
            "mean means mu expectedreturn expectedreturns return returns average avg meanreturn";
        constexpr std::string_view variances = "specificvariance residualvariance idiosyncraticvariance variance var";
        const bool of_means = outline_ == Outline::means;
        const std::string& wanted = sheet_.reading().column;
        const auto is_named = [&](std::size_t column) {
            return keyword(header_[column]) == keyword(wanted) || std::to_string(column + 1) == wanted;
        };
        const auto is_headed = [&](std::size_t column) {
            return is_among(header_[column], of_means ? means : variances);
        };
        std::vector<std::size_t> chosen;
        if (!wanted.empty()) { std::ranges::copy_if(columns_, std::back_inserter(chosen), is_named); }
        if (chosen.empty()) { std::ranges::copy_if(columns_, std::back_inserter(chosen), is_headed); }
        const std::string_view first = header_[columns_.front()];
        if (chosen.empty() && columns_.size() == 1) {
            if (of_means ? means_deviation(first) || is_among(first, variances) : is_among(first, means)) {
                sheet_.reading().warnings.push_back(
                    worded("{}: took {} for the {}", matrix_.file, shown(first), of_means ? "means" : "variances"));
            }
            return;
        }
        if (chosen.size() != 1) {
            Labels headings;
            for (const std::size_t column : columns_) {
                headings.push_back(header_[column].empty() ? worded("column {}", column + 1) : shown(header_[column]));
            }
            refuse("{}: one column of numbers is needed, and there are {}; name it with `column`", matrix_.file,
                   model::listed(headings));
        }
        if (columns_.size() > 1) { sheet_.reading().chose("column " + shown(header_[chosen.front()])); }
        columns_ = chosen;
    }

    void note_use() const {
        std::vector<ColumnUse> uses{
            {columns_.front() + 1, columns_.back() + 1, std::string(header_[columns_.front()]), "numbers"}};
        if (labelled_) { uses.insert(uses.begin(), {label_ + 1, label_ + 1, std::string(header_[label_]), "labels"}); }
        sheet_.reading().note_use(matrix_.file, std::move(uses));
    }

    void fit_outline() {
        LabelledMatrix& m = matrix_;
        if (is_vector() && m.columns > 1) {
            std::swap(m.rows, m.columns);
            std::swap(m.row_labels, m.column_labels);
        }
        if (outline_ != Outline::square) { return; }
        if (m.rows != m.columns) {
            refuse("{}: a square matrix is needed, and this has {} rows and {} columns", m.file, m.rows, m.columns);
        }
        if (m.row_labels.empty()) { m.row_labels = m.column_labels; }
        m.match_columns(m.row_labels, m.rows, m.file + "'s rows");
        m.column_labels = m.row_labels;
    }

    Sheet& sheet_;
    Outline outline_;
    std::size_t left_;
    std::size_t label_ = 0; // the column of the rows' labels, if they have any
    LabelledMatrix matrix_;
    Row header_;
    std::size_t width_ = 0;
    std::vector<std::size_t> columns_;
    Seen seen_rows_;
    bool labelled_ = false;
    bool has_blanks_ = false;
    double unit_ = 1;
    bool are_deviations_ = false;
};

} // namespace

void LabelledMatrix::match_rows(const Labels& labels, std::size_t count, const std::string& other_file) {
    if (!labels.empty() && !row_labels.empty()) {
        std::vector<double> ordered;
        ordered.reserve(values.size());
        for (const std::size_t row : places_of(labels, row_labels, file, other_file)) {
            ordered.insert(ordered.end(), values.data() + row * columns, values.data() + (row + 1) * columns);
        }
        values = std::move(ordered);
        row_labels = labels;
    }
    if (rows != count) { refuse("{} has {} rows of numbers, and {} has {}", file, rows, other_file, count); }
}

void LabelledMatrix::keep_rows(const std::vector<std::size_t>& kept) {
    std::vector<double> fewer;
    for (const std::size_t row : kept) {
        fewer.insert(fewer.end(), values.data() + row * columns, values.data() + (row + 1) * columns);
    }
    values = std::move(fewer);
    rows = kept.size();
}

void LabelledMatrix::keep_columns(const std::vector<std::size_t>& kept) {
    std::vector<double> fewer;
    for (std::size_t row = 0; row < rows; ++row) {
        for (const std::size_t column : kept) { fewer.push_back(values[row * columns + column]); }
    }
    values = std::move(fewer);
    columns = kept.size();
}

void LabelledMatrix::match_columns(const Labels& labels, std::size_t count, const std::string& other_file) {
    if (!labels.empty() && !column_labels.empty()) {
        const std::vector<std::size_t> places = places_of(labels, column_labels, file, other_file);
        std::vector<double> original(columns);
        for (double* row = values.data(); row != values.data() + values.size(); row += columns) {
            std::copy_n(row, columns, original.begin());
            std::ranges::transform(places, row, [&](std::size_t place) { return original[place]; });
        }
        column_labels = labels;
    }
    if (columns != count) { refuse("{} has {} columns of numbers, and {} has {}", file, columns, other_file, count); }
}

LabelledMatrix read_matrix(Bytes bytes, Reading& reading, Outline outline) {
    Sheet sheet = first_sheet(std::move(bytes), reading);
    if (outline == Outline::square || outline == Outline::any) {
        if (std::optional<LabelledMatrix> listed = read_long_matrix(sheet, outline == Outline::square)) {
            return std::move(*listed);
        }
    }
    std::optional<LabelledMatrix> triangle = outline == Outline::square ? read_triangle(sheet) : std::nullopt;
    LabelledMatrix matrix = triangle ? std::move(*triangle) : MatrixReader(sheet, outline).read();
    if (outline == Outline::square && mirror_triangle(matrix.values, matrix.rows)) {
        reading.chose("one triangle of " + matrix.file);
    }
    return matrix;
}

} // namespace sparsefolio::readers
