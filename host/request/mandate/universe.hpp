// The market's assets, and how the rows of a table are matched to them.
#pragma once

#include "host/request/mandate/table.hpp"
#include "host/request/text/name_index.hpp"
#include "host/request/text/notes.hpp"

#include <mutex>

namespace sparsefolio::request {

class Universe {
public:
    /// The last `unmodelled` assets are holdings that the data has too little of.
    Universe(std::span<const std::string> assets, std::span<const std::string> dropped, std::size_t unmodelled = 0)
        : assets_(assets), dropped_(dropped), dropped_index_(dropped), modelled_(assets.size() - unmodelled) {}

    [[nodiscard]] std::span<const std::string> assets() const { return assets_; }
    [[nodiscard]] std::span<const std::string> dropped() const { return dropped_; }
    [[nodiscard]] bool is_modelled(std::size_t asset) const { return asset < modelled_; }
    [[nodiscard]] bool was_dropped(std::string_view name) const { return dropped_index_.find(name).has_value(); }

    /// The asset's place. An apostrophe in front may only be there to keep a spreadsheet from seeing a formula.
    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
        const NameIndex& index = this->index();
        const std::optional<std::size_t> place = index.find(name);
        return place || !name.starts_with('\'') ? place : index.find(name.substr(1));
    }

    [[nodiscard]] std::optional<std::size_t> find(const Table::Row& row, std::size_t column) const {
        const bool is_likely = row.likely_asset < assets_.size() && assets_[row.likely_asset] == row[column];
        return is_likely ? row.likely_asset : find(row[column]);
    }

    /// In quotes, with the nearest of the assets' names if one is near.
    [[nodiscard]] std::string with_nearest(std::string_view name) const;

private:
    /// Most requests name no asset, and so are spared it.
    [[nodiscard]] const NameIndex& index() const {
        std::call_once(indexed_, [&] { index_ = std::make_unique<NameIndex>(assets_); });
        return *index_;
    }

    std::span<const std::string> assets_;
    std::span<const std::string> dropped_;
    mutable std::once_flag indexed_;
    mutable std::unique_ptr<NameIndex> index_;
    NameIndex dropped_index_;
    std::size_t modelled_;
};

/// Settles which column has the assets, by the names that it has. A name that is just one asset's but for punctuation
/// or an exchange is spelled as in the data, with a warning. Footnotes are left out.
void match_assets(Table& table, const Universe& data, Notes& notes);

/// For a row that names no asset: it says that it adds up others.
bool is_called_total(std::string_view label);

/// `way_round` ends the message.
[[noreturn]] void refuse_stranger(const Table& table, const Table::Row& row, const Universe& universe,
                                  const std::string& way_round = {});

} // namespace sparsefolio::request
