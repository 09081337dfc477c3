#include "host/data/columns/fields.hpp"

#include "host/input/words.hpp"

#include <array>
#include <filesystem>

namespace sparsefolio::data {

namespace {

constexpr std::string_view price_fields =
    "adjclose adjustedclose adjusted closeadj adjustedprice priceadjusted adjprice adjcloseprice 5adjustedclose close "
    "closelast closeprice closingprice priceclose 4close pxlast last lastprice price prices prc nav schlusskurs "
    "schluss zuletzt kurs dernier cierre fechamento ultimo último Último value";
constexpr std::string_view return_fields =
    "return returns ret totalreturn dailyreturn dailyreturns weeklyreturns monthlyreturn monthlyreturns logreturn "
    "retadjustedprices pctchange change value";
constexpr std::string_view other_fields =
    "open high low volume vol dividends dividend stocksplits capitalgains openint openinterest vwap turnover adjopen "
    "adjhigh adjlow adjvolume divcash splitfactor dividendamount splitcoefficient 1open 2high 3low 5volume pxopen "
    "pxhigh pxlow pxvolume currency marketcap eröffnung erster hoch tief volumen stuecke ouv plushaut plusbas "
    "variation apertura abertura máximo mínimo máxima mínima var";

} // namespace

bool means_date(std::string_view heading) {
    return is_among(heading,
                    "date dates datetime timestamp time day week month year period yyyymm yyyymmdd tradedate refdate "
                    "pricedate asof asofdate caldt datadate observationdate datum fecha data dato 日付 日期 дата Дата");
}

bool means_row_number(std::string_view heading) {
    return heading.empty() || is_among(heading, "unnamed0 row obs index t no");
}

bool is_field(std::string_view heading) {
    return is_among(heading, price_fields) || is_among(heading, return_fields) || is_among(heading, other_fields);
}

std::optional<int> field_rank(std::string_view heading, Quantity quantity, const std::string& wanted) {
    if (!wanted.empty()) { return keyword(heading) == keyword(wanted) ? std::optional(0) : std::nullopt; }
    // Prices are a last resort for returns, so that the mix-up is found and named.
    constexpr int after_returns = 100;
    const int as_return = quantity == Quantity::returns ? rank_among(heading, return_fields) : -1;
    const int as_price = rank_among(heading, price_fields);
    const bool absolute_change = keyword(heading) == "change" && heading.find('%') == std::string_view::npos;
    if (as_return >= 0 && !absolute_change) { return as_return; }
    return as_price >= 0 ? std::optional(after_returns + as_price) : std::nullopt;
}

std::optional<AssetField> split_field(std::string_view heading) {
    constexpr std::string_view joints = "._ ,:|";
    constexpr std::size_t longest = 80;
    const auto bare = [](std::string_view part) {
        constexpr std::string_view wrapping = "()' ._,:|";
        const std::size_t first = part.find_first_not_of(wrapping);
        return first == std::string_view::npos
                   ? std::string()
                   : std::string(part.substr(first, part.find_last_not_of(wrapping) + 1 - first));
    };
    if (heading.size() > longest || is_field(heading)) { return {}; }
    // The longest field wins: "AAPL Adj Close" is not the close of "AAPL Adj".
    std::optional<AssetField> best;
    for (std::size_t joint = heading.find_first_of(joints); joint != std::string_view::npos;
         joint = heading.find_first_of(joints, joint + 1)) {
        const std::string left = bare(heading.substr(0, joint));
        const std::string right = bare(heading.substr(joint));
        for (const AssetField& split : {AssetField{left, right}, AssetField{right, left}}) {
            if (!split.asset.empty() && is_field(split.field) && (!best || split.field.size() > best->field.size())) {
                best = split;
            }
        }
    }
    return best;
}

std::string asset_of_file(const std::string& path) {
    std::string name = std::filesystem::path(path).stem().string();
    for (const std::string_view suffix : {" stock price history", " historical data"}) {
        if (name.size() > suffix.size() && lower_case(name).ends_with(suffix)) {
            name.resize(name.size() - suffix.size());
        }
    }
    return name;
}

} // namespace sparsefolio::data
