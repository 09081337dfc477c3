#include "host/request/mandate/universe.hpp"

#include "host/model/wording.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

/// Finds the one asset that a name could be another spelling of.
class LooseIndex {
public:
    explicit LooseIndex(const std::vector<std::string>& assets) {
        for (std::size_t j = 0; j < assets.size(); ++j) {
            add(by_keyword_, keyword(assets[j]), j);
            add(by_ticker_, bare_ticker(assets[j]), j);
        }
    }

    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
        if (const auto same = by_keyword_.find(keyword(name)); same != by_keyword_.end()) { return same->second; }
        const auto same = by_ticker_.find(bare_ticker(name));
        return same != by_ticker_.end() ? same->second : std::nullopt;
    }

private:
    using Places = std::unordered_map<std::string, std::optional<std::size_t>>;

    static void add(Places& places, std::string key, std::size_t place) {
        if (key.empty()) { return; }
        if (const auto [entry, fresh] = places.emplace(std::move(key), place); !fresh) { entry->second.reset(); }
    }

    Places by_keyword_;
    Places by_ticker_;
};

/// The column of the heading stands unless another names twice as many assets. Numbers with a fraction are no names.
std::size_t asset_column(const Table& table, const std::function<std::optional<std::size_t>(std::string_view)>& find) {
    const auto count_assets = [&](std::size_t column) {
        constexpr std::size_t sample = 2000;
        std::set<std::size_t> found;
        for (std::size_t i = 0; i < std::min(table.rows.size(), sample); ++i) {
            const std::string_view cell = table.rows[i][column];
            if (const std::optional<std::size_t> asset =
                    is_whole(cell) || !is_number(cell) ? find(cell) : std::nullopt) {
                found.insert(*asset);
            }
        }
        return found.size();
    };
    std::size_t best = table.labels(Heading::asset);
    if (table.settled.contains(Heading::asset)) { return best; }
    constexpr std::size_t widest = 200;
    for (std::size_t column = 0, most = 2 * count_assets(best), width = std::min(table.width(), widest); column < width;
         ++column) {
        if (const std::size_t count = count_assets(column); count > most) {
            best = column;
            most = count;
        }
    }
    return best;
}

} // namespace

std::string Universe::with_nearest(std::string_view name) const {
    constexpr std::size_t longest = 40;
    const std::string own = keyword(name.substr(0, longest));
    const std::string* nearest = nullptr;
    std::size_t least = own.size() < 6 ? 2 : 3;
    for (const std::string& asset : assets_) {
        const std::size_t distance = edit_distance(own, keyword(std::string_view(asset).substr(0, longest)));
        if (distance < std::min(least, own.size())) {
            nearest = &asset;
            least = distance;
        }
    }
    return shown(name) + (nearest != nullptr ? " (nearest: " + shown(*nearest) + ")" : "");
}

void match_assets(Table& table, const Universe& data, Notes& notes) {
    std::size_t column = table.labels(Heading::asset);
    std::size_t last = 0; // a further lot repeats it
    const auto is_asset = [&](Table::Row& row) {
        row.likely_asset = last;
        const std::optional<std::size_t> asset = data.find(row, column);
        last = row.likely_asset = asset.value_or(0);
        return asset.has_value();
    };
    if (std::ranges::all_of(table.rows, is_asset)) {
        table.settled[Heading::asset] = column;
        table.uses[column] = name_of(Heading::asset);
        return;
    }
    std::vector<std::string> assets(data.assets().begin(), data.assets().end());
    assets.insert(assets.end(), data.dropped().begin(), data.dropped().end());
    const Universe universe(assets, {});
    const LooseIndex loose(assets);
    column = asset_column(table, [&](std::string_view name) {
        const std::optional<std::size_t> asset = universe.find(name);
        return asset ? asset : loose.find(name);
    });
    table.settled[Heading::asset] = column;
    table.uses[column] = name_of(Heading::asset);
    std::erase_if(table.rows, [&](const Table::Row& row) {
        const auto is_sentence = [](const std::string& cell) { return cell.find(' ') != std::string::npos; };
        return row.filled() == 1 && std::ranges::any_of(row.cells, is_sentence) && !universe.find(row[column]);
    });

    std::vector<bool> listed(assets.size());
    std::map<std::size_t, std::set<std::string>> spellings;
    for (const Table::Row& row : table.rows) {
        if (const std::optional<std::size_t> asset = universe.find(row[column])) {
            listed[*asset] = true;
        } else if (const std::optional<std::size_t> near = loose.find(row[column])) {
            spellings[*near].emplace(row[column]);
        }
    }
    std::unordered_map<std::string, std::size_t> renamed;
    std::vector<std::string> changes;
    for (const auto& [asset, names] : spellings) {
        if (listed[asset] || names.size() > 1) { continue; }
        renamed.emplace(*names.begin(), asset);
        changes.push_back(shown(*names.begin()) + " for " + shown(assets[asset]));
    }
    if (changes.empty()) { return; }
    for (Table::Row& row : table.rows) {
        if (const auto asset = renamed.find(std::string(row[column])); asset != renamed.end()) {
            row.cells[column] = assets[asset->second];
        }
    }
    notes.warn(table.source + ": took " + model::listed(changes));
}

bool is_called_total(std::string_view label) {
    const std::string word = keyword(label);
    return word.starts_with("total") || word.ends_with("total") || is_among(label, "sum summe gesamt");
}

void refuse_stranger(const Table& table, const Table::Row& row, const Universe& universe,
                     const std::string& way_round) {
    const std::size_t column = table.labels(Heading::asset);
    Table::refuse_cell(row, column,
                       row[column].empty() ? "the asset's name is missing"
                                           : universe.with_nearest(row[column]) + " is not in the data" + way_round);
}

} // namespace sparsefolio::request
