#include "host/readers/tables/cell_values.hpp"

namespace sparsefolio::readers {

namespace {

/// CRSP's reasons for a missing return, as SAS writes them: "C" or ".C".
bool is_letter_code(std::string_view cell) {
    cell.remove_prefix(cell.starts_with('.') ? 1 : 0);
    return cell.size() == 1 && std::string_view("ABCDEPST").find(cell.front()) != std::string_view::npos;
}

} // namespace

double CellValues::read_slowly(const Row& row, const ValueColumn& column, bool used, double plain) const {
    std::optional<Number> number = Number{plain};
    if (std::isnan(plain)) {
        const std::string_view cell = row[column.index];
        if (cell.empty()) { return NAN; }
        if (quantity_ == Quantity::returns && is_letter_code(cell)) {
            met_letters_ = true;
            return NAN;
        }
        number = used ? sheet_.optional_number(row, column.index) : parse_number(cell, sheet_.decimal());
    }
    if (!number) { return NAN; }
    if (quantity_ == Quantity::prices) { return as_price(row, column, used, *number); }
    if (is_missing_return(number->value, in_percent_)) { return NAN; }
    return in_percent_ && !number->percent ? number->value / 100 : number->value;
}

double CellValues::as_price(const Row& row, const ValueColumn& column, bool used, Number number) const {
    // A workbook may show the price of a bond as a percentage.
    if (number.value > 0 && (!number.percent || sheet_.is_worksheet())) { return number.value; }
    if (column.signed_prices && !number.percent) {
        met_midpoints_ = met_midpoints_ || number.value < 0;
        return number.value < 0 ? -number.value : NAN;
    }
    if (!used) { return NAN; }
    sheet_.refuse_cell(row, column.index,
                       shown(row[column.index]) + " is not a price above zero. If these are returns, give them to "
                                                  "`returns`; if it is missing, leave it blank");
}

void CellValues::add_choices(Notes& notes) const {
    if (met_letters_) { notes.chose("letter codes as missing"); }
    if (met_midpoints_) { notes.chose("negative prices as midpoints of bid and ask"); }
}

} // namespace sparsefolio::readers
