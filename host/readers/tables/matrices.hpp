// Means, covariances and loadings: numbers in rows and columns that may have labels.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

struct LabelledMatrix {
    std::string file;
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<std::string> row_labels; ///< empty if the file has none
    std::vector<std::string> column_labels;
    std::vector<double> values; ///< row by row
    double rounding = 0;        ///< the root mean square error that the printed digits allow

    /// Puts the rows in the order of `labels`, if both have labels, and checks their number.
    void match_rows(const std::vector<std::string>& labels, std::size_t count, const std::string& other_file);
    void match_columns(const std::vector<std::string>& labels, std::size_t count, const std::string& other_file);

    /// These two leave the labels as they are.
    void keep_rows(const std::vector<std::size_t>& kept);
    void keep_columns(const std::vector<std::size_t>& kept);
};

enum class Outline : std::uint8_t {
    means,     ///< one row or one column; it comes back as a column
    variances, ///< likewise
    square,    ///< rows and columns come back in the same order, and both with the labels
    any,
};

LabelledMatrix read_matrix(Bytes bytes, Reading& reading, Outline outline);

} // namespace sparsefolio::readers
