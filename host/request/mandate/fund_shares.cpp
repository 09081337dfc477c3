#include "host/request/mandate/fund_shares.hpp"

#include "host/model/wording.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <map>

namespace sparsefolio::request {

namespace {

bool is_all_of_it(double total) {
    constexpr double rounding = 0.0151; // a fact sheet gives whole percentages
    return std::abs(total - 1) <= rounding;
}

struct AssetTotal {
    double total = 0;
    int rows = 0;
    bool has_fraction = false;
};

/// The column's numbers in this unit, if most assets add up in it. A blank is all of an asset.
std::optional<std::vector<double>> as_shares(const Table& table, std::size_t asset_column, std::size_t column,
                                             double whole) {
    std::vector<double> shares;
    std::map<std::string_view, AssetTotal> totals;
    for (const Table::Row& row : table.rows) {
        const std::optional<Number> number = parse_number(row[column], table.decimal);
        const double share =
            shares.emplace_back(!number ? 1 : (number->percent ? number->value : number->value / whole));
        AssetTotal& own = totals[row[asset_column]];
        own = {own.total + share, own.rows + 1, own.has_fraction || (share > 0 && share < 1)};
        if (!(share >= 0 && share <= 1)) { return {}; }
    }
    const auto count = [&](auto test) {
        return std::ranges::count_if(totals, [&](const auto& entry) { return test(entry.second); });
    };
    const auto adding_up = count([](AssetTotal own) { return is_all_of_it(own.total); });
    const bool splits_one = count([](AssetTotal own) { return own.rows > 1 && own.has_fraction; }) > 0;
    const bool is_named = is_among(table.header[column], "share shares fraction split") &&
                          count([](AssetTotal own) { return own.has_fraction; }) > 0;
    if (!(splits_one && 2 * adding_up >= std::ssize(totals)) && !(is_named && (splits_one || adding_up > 0))) {
        return {};
    }
    for (const Table::Row& row : table.rows) {
        static_cast<void>(table.number(row, column)); // which refuses text
        check_total_share(totals[row[asset_column]].total, row[asset_column], row.place.text());
    }
    return shares;
}

bool repeats_an_asset(const Table& table, std::size_t asset_column) {
    std::vector<std::string_view> assets;
    assets.reserve(table.rows.size());
    for (const Table::Row& row : table.rows) { assets.push_back(row[asset_column]); }
    std::ranges::sort(assets);
    return std::ranges::adjacent_find(assets) != assets.end();
}

} // namespace

std::vector<double> fund_shares(const Table& table, std::size_t asset_column,
                                const std::vector<std::size_t>& candidates, Notes& notes) {
    for (const std::size_t column : candidates) {
        for (const double whole : {1, 100}) {
            if (std::optional<std::vector<double>> shares = as_shares(table, asset_column, column, whole)) {
                return *shares;
            }
        }
    }
    if (!candidates.empty() && repeats_an_asset(table, asset_column)) {
        notes.warnings.push_back(table.source + ": no column of numbers adds up to 100% for each asset, so an asset "
                                                "that is in several groups counts whole in each");
    }
    return {};
}

void check_total_share(double total, std::string_view asset, const std::string& place) {
    if (!is_all_of_it(total)) {
        throw InputError(place + ": the shares of " + shown(asset) + " add up to " + model::percent(total) +
                         ", and must add up to 100%; put the rest in a group of its own");
    }
}

} // namespace sparsefolio::request
