#include "host/readers/market/inspection.hpp"

#include "host/request/text/name_index.hpp"

#include <unordered_set>

namespace sparsefolio::readers {

namespace {

using Lines = std::vector<std::vector<std::string>>;

std::size_t width_of(std::string_view text) {
    return std::ranges::count_if(text, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80U; });
}

/// Columns from `first_number` on are set to the right, but for the last, which is a remark.
std::string aligned(const Lines& lines, std::size_t first_number) {
    std::vector<std::size_t> widths(lines.front().size());
    for (const std::vector<std::string>& cells : lines) {
        for (std::size_t i = 0; i < cells.size(); ++i) { widths[i] = std::max(widths[i], width_of(cells[i])); }
    }
    std::string text;
    for (const std::vector<std::string>& cells : lines) {
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const std::string padding(widths[i] - width_of(cells[i]), ' ');
            text += "  " + (i >= first_number && i + 1 < cells.size() ? padding + printable(cells[i])
                                                                      : printable(cells[i]) + padding);
        }
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    return text;
}

std::string report_on_columns(const SourceUse& source) {
    Lines lines{{"column", "heading", "taken for"}};
    for (const auto& [first, last, heading, use] : source.columns) {
        lines.push_back({first == last ? std::to_string(first) : worded("{}-{}", first, last),
                         first == last || heading.empty() ? heading : heading + ", ...", use});
    }
    const std::string others = source.others > 0 ? worded(", and {} more like it", source.others) : "";
    std::string text = printable(source.source) + others + "\n" + aligned(lines, SIZE_MAX);
    for (const std::string& remark : source.remarks) { text += "  " + printable(remark) + "\n"; }
    return text;
}

std::string report_on_assets(const Inspection& inspection) {
    const double periods = inspection.periods_per_year.value_or(1);
    const bool has_history =
        std::ranges::any_of(inspection.assets, [](const AssetFacts& facts) { return facts.values > 0; });
    const auto percent = [](double value) { return std::isnan(value) ? "" : model::percent(value, 3); };
    Lines lines{{"asset", "first", "last", "values", "gaps", "return", "volatility", ""}};
    for (const AssetFacts& facts : inspection.assets) {
        const bool counted = facts.values + facts.gaps > 0;
        lines.push_back({facts.asset, facts.first, facts.last, counted ? std::to_string(facts.values) : "",
                         counted ? std::to_string(facts.gaps) : "", percent(facts.mean * periods),
                         percent(facts.volatility * std::sqrt(periods)), facts.use == "read" ? "" : facts.use});
    }
    for (std::vector<std::string>& cells : lines) {
        if (!has_history) { cells.erase(cells.begin() + 1, cells.begin() + 5); }
    }
    return worded("Assets, with return and volatility {}{}\n", inspection.periods_per_year ? "a year" : "a period",
                  inspection.benchmark.empty() ? "" : ", in excess of " + printable(inspection.benchmark)) +
           aligned(lines, has_history ? 3 : 1);
}

SourceUse use_of(const Table& table) {
    SourceUse use{.source = table.source == table.option ? table.source : table.source + ", as " + table.option,
                  .remarks = table.remarks};
    for (std::size_t column = table.first_column, width = table.width(); column < width; ++column) {
        const auto known = table.uses.find(column);
        use.columns.push_back({column + 1, column + 1, std::string(table.header[column]),
                               known != table.uses.end() ? known->second : "nothing"});
    }
    return use;
}

} // namespace

Inspection inspect(const Loaded& loaded, const HistoryRules& rules, const Reading& reading, const Tables& tables) {
    Inspection inspection{loaded.summary,  loaded.periods_per_year, rules.estimation.benchmark, reading.uses, {},
                          reading.warnings};
    for (const auto& [option, table] : tables) { inspection.sources.push_back(use_of(table)); }
    const Market& market = loaded.market;
    const NameIndex places(market.names());
    std::unordered_set<std::string> listed;
    const auto add = [&](AssetFacts facts) {
        if (!listed.insert(facts.asset).second) { return; }
        const std::optional<std::size_t> place = places.find(facts.asset);
        if (place && market.names()[*place] == facts.asset) {
            facts.use = "read";
            facts.mean = market.mean()[*place];
            facts.volatility = std::sqrt(market.covariance(static_cast<int>(*place), static_cast<int>(*place)));
        } else if (lower_case(facts.asset) == lower_case(inspection.benchmark)) {
            facts.use = "benchmark";
        } else if (!rules.choice.is_asked(facts.asset)) {
            facts.use = "not asked for";
        } else {
            facts.use = rules.choice.is_excluded(facts.asset) ? "excluded" : "dropped for its gaps";
        }
        inspection.assets.push_back(std::move(facts));
    };
    for (const auto& [asset, first, last, values, gaps, last_price] : loaded.coverage) {
        const auto when = [&, any = values > 0](Instant time) {
            return !any ? "" : (loaded.dated ? iso_text(time) : worded("row {}", time));
        };
        add({.asset = asset, .first = when(first), .last = when(last), .values = values, .gaps = gaps});
    }
    for (const std::vector<std::string>* names : {&market.names(), &loaded.dropped}) {
        for (const std::string& name : *names) { add({name}); }
    }
    return inspection;
}

std::string report_of(const Inspection& inspection) {
    std::string text = printable(inspection.summary) + "\n\n";
    for (const SourceUse& source : inspection.sources) { text += report_on_columns(source) + "\n"; }
    text += report_on_assets(inspection);
    if (!inspection.warnings.empty()) { text += "\nWarnings\n"; }
    for (const std::string& warning : inspection.warnings) { text += "  " + printable(warning) + "\n"; }
    return text;
}

} // namespace sparsefolio::readers
