#include "host/readers/columns/headings.hpp"

#include "host/request/text/words.hpp"

#include <filesystem>
#include <unordered_map>

namespace sparsefolio::readers {

namespace {

struct Spellings {
    Field field;
    std::string_view words;
};

/// The best first.
constexpr Spellings field_spellings[]{
    {Field::returns,
     "return returns ret totalreturn dailyreturn dailyreturns weeklyreturns monthlyreturn monthlyreturns "
     "dlyret mthret logreturn retadjustedprices retx pctchange pctchg changepct changepercent chgpct1d"},
    {Field::adjusted_close,
     "adjclose adjustedclose adjusted closeadj closeadjusted adjustedprice priceadjusted adjprice "
     "adjcloseprice adjustedcloseprice adjustedclosingprice 5adjustedclose adjlast "
     "totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex"},
    {Field::close,
     "close closelast closeprice closingprice priceclose 4close pxlast lastprice dlyprc mthprc "
     "schlusskurs schluss zuletzt dernier cierre fechamento ultimo último Último 收盘 收盘价 收盤價 終値 종가"},
    {Field::price, "last price prices prc nav kurs"},
    {Field::vague, "value"},
    {Field::volume, "volume vol adjvolume 5volume pxvolume volumen stuecke turnover openint openinterest"},
    {Field::other,
     "open high low dividends dividend stocksplits capitalgains vwap adjopen adjhigh adjlow divcash "
     "splitfactor dividendamount splitcoefficient 1open 2high 3low pxopen pxhigh pxlow currency marketcap "
     "eröffnung erster hoch tief ouv plushaut plusbas variation apertura abertura máximo mínimo máxima "
     "mínima var change"},
};

struct RankedField {
    Field field = Field::unknown;
    int rank = 0;
};

RankedField ranked_field(std::string_view heading) {
    static const auto by_word = [] {
        std::unordered_map<std::string_view, RankedField> found;
        for (auto [field, words] : field_spellings) {
            while (!words.empty()) {
                const std::string_view word = words.substr(0, words.find(' '));
                found.emplace(word, RankedField{field, static_cast<int>(found.size())});
                words.remove_prefix(std::min(word.size() + 1, words.size()));
            }
        }
        return found;
    }();
    std::string word = bare_heading(heading);
    if (word == "change" && heading.find('%') != std::string_view::npos) { word = "pctchange"; }
    for (const std::string_view cause : {"split", "and", "dividend"}) {
        if (word.starts_with(cause) && word.find("adj") != std::string::npos) { word.erase(0, cause.size()); }
    }
    auto known = by_word.find(word);
    if (known == by_word.end()) { known = by_word.find(keyword(heading)); }
    return known != by_word.end() ? known->second : RankedField{};
}

} // namespace

std::string bare_heading(std::string_view heading) {
    if (const std::size_t dot = heading.rfind('.');
        dot != std::string_view::npos && is_whole(heading.substr(dot + 1))) {
        heading.remove_suffix(heading.size() - dot);
    }
    const std::size_t bracket = heading.find_first_of("([");
    if (bracket != std::string_view::npos && bracket > 0 &&
        lower_case(heading.substr(bracket)).find("adj") == std::string::npos) {
        heading.remove_suffix(heading.size() - bracket);
    }
    const std::size_t joint = heading.find_last_of(" _");
    if (joint != std::string_view::npos && joint > 0 && is_currency_code(heading.substr(joint + 1))) {
        heading.remove_suffix(heading.size() - joint);
    }
    return keyword(heading);
}

bool means_date(std::string_view heading) {
    return is_among(bare_heading(heading),
                    "date dates datetime timestamp time day week month year period yyyymm yyyymmdd tradedate refdate "
                    "pricedate asof asofdate caldt datadate observationdate datum fecha data dato 日付 日期 дата Дата");
}

bool means_row_number(std::string_view heading) {
    return keyword(heading).empty() || is_among(heading, "unnamed0 level0 row obs index t no");
}

bool means_ticker(std::string_view heading) { return is_among(heading, "symbol ticker tic symbols tickers"); }

bool means_permanent_code(std::string_view heading) { return is_among(heading, "permno secid figi permid"); }

Field field_of(std::string_view heading) { return ranked_field(heading).field; }

std::optional<int> field_rank(std::string_view heading, Quantity quantity) {
    const auto [field, rank] = ranked_field(heading);
    const bool is_price = field == Field::adjusted_close || field == Field::close || field == Field::price;
    const bool gives = field == Field::vague || (quantity == Quantity::prices ? is_price : field == Field::returns);
    return gives ? std::optional(rank) : std::nullopt;
}

bool has_signed_prices(std::string_view heading) { return is_among(heading, "prc altprc dlyprc mthprc"); }

std::optional<AssetField> split_field(std::string_view heading, const std::string& also) {
    constexpr std::string_view joints = "._ ,:|";
    constexpr std::size_t longest = 80;
    const auto bare = [](std::string_view part) {
        constexpr std::string_view wrapping = "()' ._,:|";
        const std::size_t first = part.find_first_not_of(wrapping);
        return first == std::string_view::npos
                   ? std::string()
                   : std::string(part.substr(first, part.find_last_not_of(wrapping) + 1 - first));
    };
    const auto is_field = [&](std::string_view part) {
        const Field field = field_of(part);
        return (field != Field::unknown && field != Field::vague) || (!also.empty() && keyword(part) == keyword(also));
    };
    if (heading.size() > longest || heading.find_first_of(joints) == std::string_view::npos || is_field(heading)) {
        return {};
    }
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

} // namespace sparsefolio::readers
