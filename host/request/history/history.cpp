#include "host/request/history/history.hpp"

#include "host/model/buffer.hpp"
#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "host/request/history/period_ends.hpp"
#include "host/request/text/name_index.hpp"
#include "sparsefolio/error.hpp"

#include <cmath>
#include <malloc.h>
#include <numeric>

namespace sparsefolio::request {

namespace {

using model::counted;
using model::listed;
using Indices = std::vector<std::size_t>;

std::string row_name(const DatedTable& table, std::size_t row) {
    return table.times.empty() ? "row " + std::to_string(row + 1) : iso_text(table.times[row]);
}

Indices rows_in_range(const DatedTable& table, const HistoryRules& rules) {
    if (table.times.empty() && !(rules.from.empty() && rules.to.empty())) {
        throw InputError("`from` and `to` need dates, and the data has none");
    }
    const DateRange range = date_range(rules);
    Indices rows(table.rows);
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, [&](std::size_t row) { return !table.times.empty() && !range.holds(table.times[row]); });
    if (rows.empty() && table.rows > 0) {
        throw InputError("`from` and `to` leave no rows: the data runs from " + row_name(table, 0) + " to " +
                         row_name(table, table.rows - 1));
    }
    return rows;
}

class Completer {
public:
    Completer(DatedTable& table, const HistoryRules& rules, Notes& notes)
        : table_(table), rules_(rules), notes_(notes), rows_(rows_in_range(table, rules)) {}

    /// Returns the names of those that were not asked for.
    std::vector<std::string> keep_asked_assets() {
        if (!rules_.choice.is_restricted()) { return {}; }
        std::vector<std::string> names(table_.series.size());
        std::ranges::transform(table_.series, names.begin(), &Series::name);
        rules_.choice.check_found(names);
        std::erase_if(table_.series, [&](const Series& series) { return !rules_.choice.is_asked(series.name); });
        std::erase_if(names, [&](const std::string& name) { return rules_.choice.is_asked(name); });
        return names;
    }

    /// The gaps and faults of an excluded asset must cost the others nothing. One that has none stays in the market.
    void drop_unfit_exclusions(Quantity quantity, std::vector<std::string>& dropped) {
        const double least = quantity == Quantity::prices ? 0 : -HUGE_VAL;
        std::erase_if(table_.series, [&](const Series& series) {
            const auto fits = [&](std::size_t row) {
                return series.values[row] > least && series.values[row] < HUGE_VAL;
            };
            if (!rules_.choice.is_excluded(series.name) || std::ranges::all_of(rows_, fits)) { return false; }
            dropped.push_back(series.name);
            return true;
        });
    }

    /// Such as holidays, or the first row of returns that were computed from prices.
    void drop_empty_rows() {
        const std::size_t dropped = std::erase_if(rows_, [&](std::size_t row) {
            return std::ranges::all_of(table_.series,
                                       [&](const Series& series) { return std::isnan(series.values[row]); });
        });
        if (dropped > 0) {
            notes_.warnings.push_back("dropped " + counted(static_cast<long>(dropped), "row") +
                                      " with no values at all");
        }
    }

    void join_period_ends() { request::join_period_ends(table_, rows_, notes_); }

    /// Call it before drop_assets().
    std::vector<Coverage> count_gaps(Quantity quantity) {
        std::vector<Coverage> coverage;
        for (const Series& series : table_.series) {
            gaps_.push_back(gaps_in(series));
            coverage.push_back({.asset = series.name, .values = rows_.size() - gaps_.back(), .gaps = gaps_.back()});
            if (coverage.back().values == 0) { continue; }
            const auto present = [&](std::size_t row) { return !std::isnan(series.values[row]); };
            coverage.back().first = time_of(*std::ranges::find_if(rows_, present));
            const std::size_t last = *std::ranges::find_if(rows_.rbegin(), rows_.rend(), present);
            coverage.back().last = time_of(last);
            coverage.back().last_price = quantity == Quantity::prices ? series.values[last] : 0;
        }
        return coverage;
    }

    std::vector<std::string> drop_assets() {
        Indices order(table_.series.size());
        std::iota(order.begin(), order.end(), 0);
        usual_gaps_ = static_cast<std::size_t>(model::median({gaps_.begin(), gaps_.end()}));
        model::sort_by(order,
                       [&](std::size_t j) { return is_too_short(j) ? SIZE_MAX : (is_needed(j) ? 0 : gaps_[j]); });
        order.erase(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(assets_to_keep(order)));
        std::vector<std::string> names;
        std::vector<std::string> details;
        for (const std::size_t j : order) {
            names.push_back(table_.series[j].name);
            details.push_back(printable(names.back()) + " (" + std::to_string(gaps_[j]) + " of " +
                              std::to_string(rows_.size()) + " rows missing)");
            table_.series[j].values = {};
        }
        std::erase_if(table_.series, [](const Series& series) { return series.values.empty(); });
        if (table_.series.empty()) { throw InputError("every asset has missing values; try `missing` drop-rows"); }
        if (!names.empty()) {
            notes_.warnings.push_back("dropped " + counted(std::ssize(names), "asset") + ": " + listed(details) +
                                      "; see `missing`");
        }
        return names;
    }

    void drop_incomplete_rows(Quantity quantity) {
        std::vector<bool> incomplete(table_.rows);
        std::vector<std::string> culprits;
        if (std::ranges::max(gaps_) == 0) { return; }
        for (const Series& series : table_.series) {
            if (gaps_in(series) == 0) { continue; }
            mark_gaps(series, incomplete);
            culprits.push_back(printable(series.name));
        }
        Indices dropped;
        std::ranges::copy_if(rows_, std::back_inserter(dropped), [&](std::size_t row) { return incomplete[row]; });
        if (dropped.empty()) { return; }
        const std::string what = counted(std::ssize(dropped), "row") + " between " + row_name(table_, dropped.front()) +
                                 " and " + row_name(table_, dropped.back()) + ", where " + listed(culprits) +
                                 " had no value";
        if (rules_.missing == Missing::error) { throw InputError("`missing` error: there are " + what); }
        std::erase_if(rows_, [&](std::size_t row) { return incomplete[row]; });
        if (rows_.empty()) { throw InputError("no row is complete: there are " + what + "; see `missing`"); }
        const bool inside =
            std::ranges::any_of(dropped, [&](std::size_t row) { return row > rows_.front() && row < rows_.back(); });
        notes_.warnings.push_back("dropped " + what +
                                  (inside && quantity == Quantity::prices ? " (one return spans each gap)" : "") +
                                  "; see `missing`");
    }

    [[nodiscard]] const Indices& rows() const { return rows_; }

private:
    [[nodiscard]] Instant time_of(std::size_t row) const {
        return table_.times.empty() ? static_cast<Instant>(row) + 1 : table_.times[row];
    }

    [[nodiscard]] bool is_needed(std::size_t j) const {
        const std::string& name = table_.series[j].name;
        return gaps_[j] > 0 && (rules_.choice.is_needed(name) || rules_.choice.is_wanted(name));
    }

    /// A holding or a member of the index may cost the others a few holidays, and no more.
    [[nodiscard]] bool is_too_short(std::size_t j) const {
        constexpr std::size_t rows_for_a_gap = 20;
        return gaps_[j] > usual_gaps_ + std::max<std::size_t>(rows_.size() / rows_for_a_gap, 2) && is_needed(j) &&
               !rules_.choice.is_needed(table_.series[j].name);
    }

    [[nodiscard]] std::size_t gaps_in(const Series& series) const {
        return std::ranges::count_if(rows_, [&](std::size_t row) { return std::isnan(series.values[row]); });
    }

    /// Returns how many rows were complete before.
    std::size_t mark_gaps(const Series& series, std::vector<bool>& incomplete) const {
        std::size_t fresh = 0;
        for (const std::size_t row : rows_) {
            if (!std::isnan(series.values[row]) || incomplete[row]) { continue; }
            incomplete[row] = true;
            ++fresh;
        }
        return fresh;
    }

    /// `order` has the assets that must stay first, and the gappiest last.
    [[nodiscard]] std::size_t assets_to_keep(const Indices& order) const {
        if (rules_.missing == Missing::drop_rows || rules_.missing == Missing::error) { return order.size(); }
        std::vector<bool> incomplete(table_.rows);
        std::size_t complete = rows_.size();
        std::size_t best = 0;
        std::size_t most_numbers = 0;
        for (std::size_t kept = 1; kept <= order.size(); ++kept) {
            const std::size_t j = order[kept - 1];
            const bool sure = gaps_[j] == 0 || is_needed(j);
            if (is_too_short(j) || (!sure && rules_.missing == Missing::drop_assets)) { break; }
            complete -= gaps_[j] > 0 ? mark_gaps(table_.series[j], incomplete) : 0;
            if (sure || kept * complete >= most_numbers) {
                best = kept;
                most_numbers = kept * complete;
            }
        }
        return best;
    }

    DatedTable& table_;
    const HistoryRules& rules_;
    Notes& notes_;
    Indices rows_;
    Indices gaps_;
    std::size_t usual_gaps_ = 0; // their median
};

/// Percentages that never pass -1 could be fractions, but the typical move would then be far beyond any market's.
void warn_of_unmarked_percent(const DatedHistory& returns, Notes& notes) {
    constexpr int quarterly = 4; // if the frequency is unknown, a long period is the safe guess
    const double periods_per_year = model::frequency_of(returns.times).periods_per_year.value_or(quarterly);
    constexpr double wildest_yearly_move = 0.6;
    constexpr double least_suspicious_move = 0.08;
    const double limit = std::max(wildest_yearly_move / std::sqrt(periods_per_year), least_suspicious_move);
    const std::vector<double>& values = returns.history.values;
    if (2 * std::ranges::count_if(values, [&](double value) { return std::abs(value) > limit; }) > std::ssize(values)) {
        notes.warnings.push_back("most of the returns are beyond " + model::percent(limit, 2) +
                                 " a period; if they are in percent, add `percent`");
    }
}

/// Whole pages of freed series go back to the system, so the estimate that follows does not add to them.
void release_free_memory([[maybe_unused]] std::size_t numbers) {
#ifdef __GLIBC__
    constexpr std::size_t worth_the_time = 1U << 20U;
    if (numbers > worth_the_time) { malloc_trim(0); }
#endif
}

} // namespace

DateRange date_range(const HistoryRules& rules) {
    DateRange range;
    if (!rules.from.empty()) { range.from = parse_boundary("`from`", rules.from, rules.date_order, false); }
    if (!rules.to.empty()) { range.to = parse_boundary("`to`", rules.to, rules.date_order, true); }
    return range;
}

DatedHistory complete_history(DatedTable table, const HistoryRules& rules, Quantity quantity, Notes& notes) {
    Completer completer(table, rules, notes);
    DatedHistory result;
    result.dropped = completer.keep_asked_assets();
    completer.drop_empty_rows();
    completer.drop_unfit_exclusions(quantity, result.dropped);
    completer.drop_empty_rows();
    if (completer.rows().empty()) { throw InputError("the data has no values"); }
    completer.join_period_ends();
    result.coverage = completer.count_gaps(quantity);
    std::ranges::move(completer.drop_assets(), std::back_inserter(result.dropped));
    completer.drop_incomplete_rows(quantity);

    History& history = result.history;
    history.periods = static_cast<int>(completer.rows().size());
    const std::size_t numbers = table.series.size() * history.periods;
    release_free_memory(numbers);
    history.values.reserve(numbers);
    model::prefer_huge_pages(history.values.data(), history.values.capacity() * sizeof(double));
    for (Series& series : table.series) {
        history.names.push_back(std::move(series.name));
        history.values.resize(history.values.size() + history.periods);
        std::ranges::transform(completer.rows(), history.values.end() - history.periods,
                               [&](std::size_t row) { return series.values[row]; });
    }
    table.series = std::vector<Series>();
    release_free_memory(numbers);
    for (std::size_t i = 0; i < completer.rows().size() && !table.times.empty(); ++i) {
        result.times.push_back(table.times[completer.rows()[i]]);
    }
    if (const std::optional<std::size_t> gap = model::suspicious_gap(result.times)) {
        notes.warnings.push_back("there are no rows between " + iso_text(result.times[*gap - 1]) + " and " +
                                 iso_text(result.times[*gap]));
    }
    if (quantity == Quantity::returns && !rules.percent) { warn_of_unmarked_percent(result, notes); }
    return result;
}

Market estimate(History history, Estimation estimation, Quantity quantity) {
    estimation.benchmark = spelled_as_in(history.names, estimation.benchmark);
    return quantity == Quantity::prices ? Market::from_prices(std::move(history), estimation)
                                        : Market::from_returns(std::move(history), estimation);
}

void refuse_history_rules(const HistoryRules& rules) {
    const Estimation& estimation = rules.estimation;
    for (const auto& [used, option] :
         {std::pair(estimation.log_returns, "`log_returns`"), std::pair(estimation.train.has_value(), "`train`"),
          std::pair(estimation.estimator != Estimator::sample, "`estimator`"),
          std::pair(estimation.factors.has_value(), "`factors`"), std::pair(rules.percent, "`percent`"),
          std::pair(!rules.from.empty(), "`from`"), std::pair(!rules.to.empty(), "`to`")}) {
        if (used) {
            throw InputError(std::string(option) +
                             " needs a history of prices or returns, and this data is a mean and a covariance");
        }
    }
}

} // namespace sparsefolio::request
