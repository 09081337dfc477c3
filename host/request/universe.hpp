// The market's assets, and how the rows of a table are matched to them.
#pragma once

#include "host/request/name_index.hpp"
#include "host/request/notes.hpp"
#include "host/request/table.hpp"

namespace sparsefolio::request {

class Universe {
public:
    /// The last `unmodelled` assets are holdings that the data has too little of.
    Universe(const std::vector<std::string>& assets, const std::vector<std::string>& dropped,
             std::size_t unmodelled = 0)
        : assets_(assets), index_(assets), dropped_(dropped), modelled_(assets.size() - unmodelled) {}

    [[nodiscard]] const std::vector<std::string>& assets() const { return assets_; }
    [[nodiscard]] bool is_modelled(std::size_t asset) const { return asset < modelled_; }
    [[nodiscard]] bool was_dropped(std::string_view name) const { return dropped_.find(std::string(name)).has_value(); }

    /// The asset's place. An apostrophe in front may only be there to keep a spreadsheet from seeing a formula.
    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
        const std::optional<std::size_t> place = index_.find(std::string(name));
        return place || !name.starts_with('\'') ? place : index_.find(std::string(name.substr(1)));
    }

    /// In quotes, with the nearest of the assets' names if one is near.
    [[nodiscard]] std::string with_nearest(std::string_view name) const;

private:
    const std::vector<std::string>& assets_;
    NameIndex index_;
    NameIndex dropped_;
    std::size_t modelled_;
};

/// Settles which column has the assets, by the names that it has. A name that is just one asset's but for punctuation
/// or an exchange is spelled as in `assets`, with a warning. Footnotes are left out.
void match_assets(Table& table, const std::vector<std::string>& assets, Notes& notes);

/// For a row that names no asset: it says that it adds up others.
bool is_called_total(std::string_view label);

/// `way_round` ends the message.
[[noreturn]] void refuse_stranger(const Table& table, const Table::Row& row, const Universe& universe,
                                  const std::string& way_round = {});

} // namespace sparsefolio::request
