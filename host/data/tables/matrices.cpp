#include "host/data/tables/matrices.hpp"

#include "host/data/cells/sheet.hpp"
#include "host/input/name_index.hpp"

#include <cmath>
#include <numeric>

namespace sparsefolio::data {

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

/// The finest precision of the numbers seen, since trailing zeros are often left off.
class Precision {
public:
    void see(std::string_view cell, Number number) {
        const std::string_view mantissa = cell.substr(0, cell.find_first_of("eE"));
        const std::size_t first = mantissa.find_first_of("123456789");
        if (first == std::string_view::npos) { return; }
        const auto digits = static_cast<int>(std::ranges::count_if(mantissa.substr(first), is_digit));
        digits_ = std::max(digits_, digits);
        last_place_ = std::min(last_place_, std::ilogb(number.value) * std::log10(2.0) + 1 - digits);
    }

    [[nodiscard]] double rounding(const std::vector<double>& values) const {
        const double size = std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                                      static_cast<double>(values.size()));
        const double unit = std::max(std::pow(10, std::ceil(last_place_)), size * std::pow(10, 1 - digits_));
        return digits_ == 0 ? 0 : unit / std::sqrt(12.0);
    }

private:
    int digits_ = 0;
    double last_place_ = 100; // about log10 of the unit in the last place
};

class MatrixReader {
public:
    MatrixReader(Bytes bytes, Reading& reading, Outline outline)
        : sheet_(std::move(bytes), reading), outline_(outline), left_(sheet_.first_column()),
          matrix_{.file = sheet_.name()} {}

    LabelledMatrix read() {
        skip_to_numbers();
        choose_columns();
        sheet_.settle_decimal(columns_);
        Precision precision;
        for (Row row; sheet_.next(row); ++matrix_.rows) {
            if (row.extent() > width_) {
                refuse("{}: {} cells where the table has {}", sheet_.place(row.line), row.extent(), width_);
            }
            if (labelled_) { add_label(matrix_.row_labels, row, label_, seen_rows_); }
            for (const std::size_t column : columns_) {
                const Number number = sheet_.number(row, column);
                precision.see(row[column], number);
                matrix_.values.push_back(number.value);
            }
            if (matrix_.values.size() > max_numbers) {
                refuse("{}: more than {} numbers, which is the limit", matrix_.file, max_numbers);
            }
        }
        matrix_.columns = columns_.size();
        matrix_.rounding = precision.rounding(matrix_.values);
        fit_outline();
        return std::move(matrix_);
    }

private:
    using Seen = std::unordered_map<std::string, long>;

    void add_label(Labels& labels, const Row& row, std::size_t column, Seen& seen) const {
        if (row[column].empty()) { sheet_.refuse_cell(row, column, "the label is missing"); }
        if (!seen.emplace(row[column], row.line).second) {
            sheet_.refuse_cell(row, column, "the label " + shown(row[column]) + " appears more than once");
        }
        labels.emplace_back(row[column]);
    }

    static bool is_word(std::string_view cell) { return !is_number(cell) && !means_missing(cell); }

    static std::size_t numbers_in(const Row& row, std::size_t from) {
        std::size_t count = 0;
        for (std::size_t column = from; column < row.size() && count < 100; ++column) {
            count += is_number(row[column]) ? 1 : 0;
        }
        return count;
    }

    /// Numbers can be labels too: a row of them is a header if its corner is empty or says "asset".
    void skip_to_numbers() {
        const std::deque<Row>& rows = sheet_.sample();
        width_ = rows.back().extent();
        const Row& last = rows.back();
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
            header_ = rows[first - 1];
            if (header_.size() < width_) { header_.cells.insert(header_.cells.begin(), Row::Cell{}); }
            width_ = std::max(width_, header_.extent());
        }
        // A row that failed to look like numbers must not be dropped as a header.
        if (first > 1 && rows[first - 2].extent() == width_ && outline_ == Outline::vector && width_ == left_ + 2 &&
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
        const bool one_too_wide = outline_ == Outline::vector
                                      ? width_ == left_ + 2 && rows.size() > 1
                                      : outline_ == Outline::square && rows.size() + left_ + 1 == width_;
        labelled_ = width_ > left_ + 1 && (cornered || !is_number(rows.front()[label_]) || (whole && one_too_wide));
        for (std::size_t column = left_; column < width_; ++column) {
            const bool numberless =
                rows.size() > 1 && all_rows([&](const Row& row) { return !is_number(row[column]); });
            const bool notes = numberless && (header_[column].empty() || is_word(rows.front()[column]));
            if (!notes && !(labelled_ && column == label_)) { columns_.push_back(column); }
        }
        if (outline_ == Outline::vector && rows.size() > 1 && columns_.size() > 1) {
            std::erase_if(columns_, [&](std::size_t column) {
                return !is_among(header_[column], "mean mu expectedreturn return specificvariance variance");
            });
            if (columns_.size() != 1) {
                refuse("{}: one column of numbers is needed, and there are several", sheet_.place(rows.front().line));
            }
        }
        if (columns_.empty()) { refuse("{}: no column of numbers was found", sheet_.place(rows.front().line)); }
        Seen seen;
        for (std::size_t i = 0; i < columns_.size() && header_.size() > 0; ++i) {
            add_label(matrix_.column_labels, header_, columns_[i], seen);
        }
    }

    void fit_outline() {
        LabelledMatrix& m = matrix_;
        if (outline_ == Outline::vector && m.columns > 1) {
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

    Sheet sheet_;
    Outline outline_;
    std::size_t left_;
    std::size_t label_ = 0; // the column of the rows' labels, if they have any
    LabelledMatrix matrix_;
    Row header_;
    std::size_t width_ = 0;
    std::vector<std::size_t> columns_;
    Seen seen_rows_;
    bool labelled_ = false;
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
    return MatrixReader(std::move(bytes), reading, outline).read();
}

} // namespace sparsefolio::data
