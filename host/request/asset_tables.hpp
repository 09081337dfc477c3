// Tables with a row for each asset.
#pragma once

#include "host/request/name_index.hpp"
#include "host/request/notes.hpp"
#include "host/request/table.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::request {

/// The market's assets, and those that were dropped from its data.
class Universe {
public:
    Universe(const std::vector<std::string>& assets, const std::vector<std::string>& dropped)
        : assets_(assets), index_(assets), dropped_(dropped) {}

    [[nodiscard]] const std::vector<std::string>& assets() const { return assets_; }
    [[nodiscard]] bool was_dropped(std::string_view name) const { return dropped_.find(std::string(name)).has_value(); }

    /// The asset's place. An apostrophe in front may only be there to keep a spreadsheet from seeing a formula.
    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
        const std::optional<std::size_t> place = index_.find(std::string(name));
        return place || !name.starts_with('\'') ? place : index_.find(std::string(name.substr(1)));
    }

private:
    const std::vector<std::string>& assets_;
    NameIndex index_;
    NameIndex dropped_;
};

/// Holdings or a benchmark's weights. An asset that is not in the data is refused. Without the rows that are `ignored`, the weights are shares of what is left.
std::vector<Holding> read_weights(Table table, const Universe& universe, Notes& notes, const std::vector<std::string>& ignored = {});

/// Whether a name is in one of some lists such as "A,B".
bool is_ignored(std::string_view name, const std::vector<std::string>& lists);

/// For a row that names no asset: it is a total or a footnote. Any other is refused with the second.
bool is_no_position(const Table::Row& row, std::size_t labels);
[[noreturn]] void refuse_stranger(const Table::Row& row, std::size_t column);

std::vector<AssetLimit> read_asset_limits(const Table& table, const Universe& universe, Notes& notes);

/// The labels of the rows that are no total, footnote or cash.
std::vector<std::string> asset_labels(const Table& table);

/// The names, as written, of those that a table of limits keeps above zero.
std::vector<std::string> required_assets(const Table& asset_limits);

/// The numbers under one heading of a table of exposures. Assets that are not in the data are left out.
std::vector<Holding> read_exposure(const Table& table, std::size_t column, const Universe& universe, Notes& notes);

/// Refuses a column that has numbers and is not among `used`, and warns of one that has only text.
void check_unused_columns(const Table& table, const std::vector<std::optional<std::size_t>>& used,
                          const std::string& expected, Notes& notes);

} // namespace sparsefolio::request
