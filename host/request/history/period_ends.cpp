#include "host/request/history/period_ends.hpp"

#include "host/model/wording.hpp"

#include <algorithm>

namespace sparsefolio::request {

namespace {

using Rows = std::vector<std::size_t>;

struct PeriodRule {
    const char* name;
    double most_periods_a_year;
    int most_days_apart;
};

/// Ten days cover a weekend beside the longest holidays, and three a weekend beside one holiday.
constexpr PeriodRule period_rules[]{{"month", 12, 10}, {"week", 52, 3}};

bool share_an_asset(const DatedTable& table, std::size_t first, std::size_t second) {
    return std::ranges::any_of(table.series, [&](const Series& series) {
        return !std::isnan(series.values[first]) && !std::isnan(series.values[second]);
    });
}

/// For each of `rows`, the last row of its period.
Rows ends_under(const PeriodRule& rule, const DatedTable& table, const Rows& rows) {
    Rows ends = rows;
    for (std::size_t first = 0, next = 1; next < rows.size(); ++next) {
        const auto clashes = [&](std::size_t row) { return share_an_asset(table, row, rows[next]); };
        if (table.times[rows[next]] - table.times[rows[first]] > rule.most_days_apart * day_length ||
            std::any_of(&rows[first], &rows[next], clashes)) {
            first = next;
        }
        std::fill(&ends[first], &ends[next], rows[next]);
    }
    return ends;
}

} // namespace

void join_period_ends(DatedTable& table, Rows& rows, Notes& notes) {
    const auto apart = [&](std::size_t first, std::size_t second) { return !share_an_asset(table, first, second); };
    if (table.times.empty() || std::ranges::adjacent_find(rows, apart) == rows.end()) { return; }
    for (const PeriodRule& rule : period_rules) {
        const Rows ends = ends_under(rule, table, rows);
        Rows kept = ends;
        kept.erase(std::ranges::unique(kept).begin(), kept.end());
        std::vector<Instant> times(kept.size());
        std::ranges::transform(kept, times.begin(), [&](std::size_t row) { return table.times[row]; });
        const std::optional<double> periods = model::frequency_of(times).periods_per_year;
        if (kept.size() == rows.size() || !periods || *periods > rule.most_periods_a_year) { continue; }

        for (Series& series : table.series) {
            for (std::size_t i = 0; i < rows.size(); ++i) {
                if (!std::isnan(series.values[rows[i]])) { series.values[ends[i]] = series.values[rows[i]]; }
            }
        }
        const auto [early, late] = std::ranges::mismatch(rows, ends);
        notes.warnings.push_back(model::worded("the assets' {} ends differ, as on {} and {}; such rows were joined",
                                               rule.name, iso_text(table.times[*early]), iso_text(table.times[*late])));
        rows = std::move(kept);
        return;
    }
}

} // namespace sparsefolio::request
