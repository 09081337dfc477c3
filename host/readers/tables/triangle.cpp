#include "host/readers/tables/triangle.hpp"

#include "host/readers/tables/precision.hpp"
#include "host/readers/tables/table_size.hpp"

#include <utility>

namespace sparsefolio::readers {

namespace {

std::vector<std::size_t> columns_of_numbers(const Row& row) {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < row.size(); ++column) {
        if (is_number(row[column])) { columns.push_back(column); }
    }
    return columns;
}

struct TriangleStart {
    std::size_t row = 0; ///< of the sample
    long step = 0;       ///< in the count of numbers from row to row
};

std::optional<TriangleStart> find_triangle(const std::deque<Row>& rows) {
    const auto count_in = [&](std::size_t row) { return std::ssize(columns_of_numbers(rows[row])); };
    if (rows.size() < 2) { return {}; }
    TriangleStart start{rows.size() - 2, count_in(rows.size() - 1) - count_in(rows.size() - 2)};
    if (std::abs(start.step) != 1 || count_in(start.row) == 0 || count_in(start.row + 1) == 0) { return {}; }
    while (start.row > 0 && count_in(start.row - 1) > 0 &&
           count_in(start.row) - count_in(start.row - 1) == start.step) {
        --start.row;
    }
    // Two rows may be a full matrix with a fault.
    const bool follows_numbers =
        start.row > 0 && !std::ranges::all_of(columns_of_numbers(rows[start.row - 1]), [&](std::size_t column) {
            return is_whole(rows[start.row - 1][column]);
        });
    return follows_numbers ? std::nullopt : std::optional(start);
}

std::vector<std::string> last_cells(const Row& header, std::size_t count) {
    std::vector<std::string> cells;
    for (std::size_t column = header.extent() - std::min(count, header.extent()); column < header.extent(); ++column) {
        cells.emplace_back(header[column]);
    }
    return cells.size() == count && std::ranges::count(cells, "") == 0 ? cells : std::vector<std::string>();
}

} // namespace

std::optional<LabelledMatrix> read_triangle(Sheet& sheet) {
    const std::optional<TriangleStart> start = find_triangle(sheet.sample());
    if (!start) { return {}; }
    const Row header = start->row > 0 ? sheet.sample()[start->row - 1] : Row();
    sheet.skip(start->row);
    const std::size_t left =
        sheet.first_column() > 0 && sheet.sample().front()[sheet.first_column() - 1].empty() ? sheet.first_column() : 0;
    const auto has_label = [&](const Row& row) {
        return !row[left].empty() && (!is_number(row[left]) || is_whole(row[left]));
    };
    const bool labelled =
        std::ranges::all_of(sheet.sample(), has_label) && (start->row > 0 || !is_number(sheet.sample().front()[left]));
    sheet.settle_decimal(columns_of_numbers(start->step > 0 ? sheet.sample().back() : sheet.sample().front()));

    LabelledMatrix matrix{.file = sheet.name()};
    std::vector<std::vector<double>> rows;
    Precision precision;
    for (Row row; sheet.next(row);) {
        if (labelled) { matrix.row_labels.emplace_back(row[left]); }
        std::vector<double>& numbers = rows.emplace_back();
        for (std::size_t column = left + (labelled ? 1 : 0); column < row.size(); ++column) {
            if (const std::optional<Number> number = sheet.optional_number(row, column)) {
                precision.see(row[column], *number);
                numbers.push_back(number->value);
            }
        }
        if (std::max(rows.size(), numbers.size()) > model::max_dense_universe) { refuse_matrix_size(matrix.file); }
    }
    const std::size_t size = matrix.rows = matrix.columns = rows.size();
    matrix.values.resize(size * size);
    for (std::size_t i = 0; i < size; ++i) {
        const std::size_t count = start->step > 0 ? i + 1 : size - i;
        if (rows[i].size() != count) {
            refuse("{}: row {} of this triangular matrix has {} numbers where {} are needed", matrix.file, i + 1,
                   rows[i].size(), count);
        }
        std::ranges::copy(std::exchange(rows[i], {}), matrix.values.data() + i * size + (start->step > 0 ? 0 : i));
    }
    matrix.column_labels = last_cells(header, size);
    if (labelled && !matrix.column_labels.empty() && matrix.column_labels != matrix.row_labels) {
        refuse("{}: the rows and the columns of a triangular matrix must have the same labels, in the same order",
               matrix.file);
    }
    matrix.row_labels = matrix.column_labels = labelled ? matrix.row_labels : matrix.column_labels;
    matrix.rounding = precision.rounding(matrix.values);
    sheet.reading().note_use(matrix.file, {{left + 1, left + size + (labelled ? 1 : 0), "", "a triangle of numbers"}});
    return matrix;
}

} // namespace sparsefolio::readers
