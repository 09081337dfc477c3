#pragma once

#include "host/readers/columns/layout.hpp"

#include <atomic>

namespace sparsefolio::readers {

/// Reads a cell as a price or a return. Several threads may share one.
class CellValues {
public:
    CellValues(const Sheet& sheet, Quantity quantity, bool in_percent)
        : sheet_(sheet), quantity_(quantity), in_percent_(in_percent) {}

    /// NaN if it is missing. A fault is refused if the asset is `used`, and is otherwise missing too.
    [[nodiscard, gnu::always_inline]] double read(const Row& row, const ValueColumn& column, bool used) const {
        const double plain = sheet_.plain_number(row, column.index);
        return plain > 0 && quantity_ == Quantity::prices ? plain : read_slowly(row, column, used, plain);
    }

    /// Says which codes were met.
    void add_choices(Notes& notes) const;

private:
    [[nodiscard]] double read_slowly(const Row& row, const ValueColumn& column, bool used, double plain) const;
    [[nodiscard]] double as_price(const Row& row, const ValueColumn& column, bool used, Number number) const;

    const Sheet& sheet_;
    Quantity quantity_;
    bool in_percent_;
    mutable std::atomic<bool> met_letters_ = false;
    mutable std::atomic<bool> met_midpoints_ = false;
};

} // namespace sparsefolio::readers
