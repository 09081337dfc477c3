#include "host/readers/tables/scattered_values.hpp"

#include "host/readers/tables/table_size.hpp"

namespace sparsefolio::readers {

namespace {

constexpr std::size_t not_asked = SIZE_MAX;

} // namespace

std::optional<std::size_t> ScatteredValues::asset_of(std::string_view symbol) {
    // Rows mostly come asset by asset, or date by date with the assets in one order.
    for (const std::size_t guess : {last_, last_ + 1}) {
        if (guess < assets_.size() && assets_[guess].symbol == symbol) { return last_ = guess; }
    }
    auto known = places_.find(symbol);
    if (known == places_.end()) {
        const bool asked = choice_.is_asked(symbol);
        known = places_.emplace(symbol, asked ? assets_.size() : not_asked).first;
        if (asked) {
            assets_.push_back({std::string(symbol), {}, choice_.is_used(symbol)});
        } else {
            sheet_.reading().unread.emplace_back(symbol);
        }
    }
    if (known->second == not_asked) { return {}; }
    return last_ = known->second;
}

std::size_t ScatteredValues::asset_of(std::string_view code, std::string_view name) {
    auto known = places_.find(code);
    if (known == places_.end()) {
        known = places_.emplace(code, assets_.size()).first;
        assets_.push_back({std::string(code), {}, choice_.is_used(code)});
    }
    Asset& asset = assets_[known->second];
    if (!name.empty() && name != asset.name) {
        constexpr std::size_t most_noted = 1000;
        if (!asset.name.empty() && lower_case(name) != lower_case(asset.name) && renamings_.size() < most_noted) {
            renamings_.push_back(worded("{} and {}", shown(asset.name), shown(name)));
        }
        asset.name = name;
        asset.used = choice_.is_used(name) || is_asked_by_code(asset);
    }
    return known->second;
}

void ScatteredValues::store(std::size_t asset, std::size_t slot, const Row& row, const ValueColumn& column) {
    Asset& own = assets_[asset];
    check_table_size(sheet_.name(), assets_.size(), dates_.slots());
    const auto read = [&] { return cells_.read(row, column, own.used); };
    if (!dates_.admits(slot, read)) { return; }
    const double value = read();
    if (!std::isnan(value)) {
        double& kept = own.values.at(slot);
        if (!own.used) { kept = NAN; }
        dates_.timeline().merge(kept, value, own.symbol, [&] { return sheet_.place(row.line); });
    } else if (column.plain_close) {
        const double close = cells_.read(row, {.index = *column.plain_close}, false);
        if (!std::isnan(close)) { own.plain_closes.at(slot) = close; }
    }
}

/// A ticker may have passed from one company to another.
void ScatteredValues::name_assets() {
    TextIndex holders;
    for (const Asset& asset : assets_) { ++holders[asset.name]; }
    for (Asset& asset : assets_) {
        if (asset.name.empty() || is_asked_by_code(asset)) {
            asset.name = asset.symbol;
        } else if (holders[asset.name] > 1) {
            asset.name += " (" + asset.symbol + ")";
        }
    }
    if (!renamings_.empty()) {
        sheet_.reading().warnings.push_back(
            worded("{}: tickers with one code are one asset, under the last of them: {}", sheet_.name(),
                   model::listed(renamings_, 3)));
    }
}

std::vector<Series> ScatteredValues::finish() {
    check_table_size(sheet_.name(), assets_.size(), dates_.slots());
    name_assets();
    Adjustment& adjustment = sheet_.reading().adjustment;
    std::vector<Series> series;
    for (Asset& asset : assets_) {
        const bool falls_back = asset.values.empty() && !asset.plain_closes.empty();
        if (!asset.plain_closes.empty()) {
            (falls_back ? adjustment.lacking : adjustment.partial).push_back(asset.name);
        }
        series.push_back(
            {std::move(asset.name), (falls_back ? asset.plain_closes : asset.values).take(dates_.slots())});
    }
    return series;
}

} // namespace sparsefolio::readers
