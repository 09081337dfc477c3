#pragma once

#include "host/readers/tables/cell_values.hpp"
#include "host/readers/tables/paged_series.hpp"
#include "host/readers/tables/row_dates.hpp"

namespace sparsefolio::readers {

/// The series of a table whose values come one at a time, each with its asset and its date: a long table, or one of
/// blocks.
class ScatteredValues {
public:
    ScatteredValues(const Sheet& sheet, const CellValues& cells, RowDates& dates, const AssetChoice& choice)
        : sheet_(sheet), cells_(cells), dates_(dates), choice_(choice) {}

    [[nodiscard]] std::size_t size() const { return assets_.size(); }

    /// The asset's place, which is new if the symbol is. Nothing for one that was not asked for.
    std::optional<std::size_t> asset_of(std::string_view symbol);

    /// Likewise for a permanent code. The asset takes the name that it has in its last row.
    std::size_t asset_of(std::string_view code, std::string_view name);

    void store(std::size_t asset, std::size_t slot, const Row& row, const ValueColumn& column);

    std::vector<Series> finish();

private:
    struct Asset {
        std::string symbol;
        std::string name;
        bool used = true;
        PagedSeries values;
        PagedSeries plain_closes; // where it has no adjusted one
    };

    [[nodiscard]] bool is_asked_by_code(const Asset& asset) const {
        return choice_.is_restricted() && choice_.is_asked(asset.symbol);
    }
    void name_assets();

    const Sheet& sheet_;
    const CellValues& cells_;
    RowDates& dates_;
    const AssetChoice& choice_;
    TextIndex places_;
    std::vector<Asset> assets_;
    std::size_t last_ = 0; // the place that was last asked for
    std::vector<std::string> renamings_;
};

} // namespace sparsefolio::readers
