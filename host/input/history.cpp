#include "host/input/history.hpp"

#include "host/input/name_index.hpp"
#include "host/model/buffer.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <cmath>
#include <malloc.h>
#include <numeric>
#include <unordered_set>

namespace sparsefolio::input {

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
    const Instant from = rules.from.empty() ? INT64_MIN : parse_boundary("`from`", rules.from, rules.date_order, false);
    const Instant to = rules.to.empty() ? INT64_MAX : parse_boundary("`to`", rules.to, rules.date_order, true);
    Indices rows(table.rows);
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, [&](std::size_t row) {
        return !table.times.empty() && (table.times[row] < from || table.times[row] > to);
    });
    if (rows.empty() && table.rows > 0) {
        throw InputError("`from` and `to` leave no rows: the data runs from " + row_name(table, 0) + " to " +
                         row_name(table, table.rows - 1));
    }
    return rows;
}

class Completer {
public:
    Completer(DatedTable& table, const HistoryRules& rules, Notes& notes)
        : table_(table), rules_(rules), notes_(notes), rows_(rows_in_range(table, rules)) {
        for (const std::string& name : rules.needed) { needed_.insert(lower_case(name)); }
        needed_.insert(lower_case(rules.estimation.benchmark));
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

    std::vector<std::string> drop_assets() {
        for (const Series& series : table_.series) { gaps_.push_back(gaps_in(series)); }
        Indices order(table_.series.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](std::size_t j) { return is_needed(j) ? 0 : gaps_[j]; });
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
    [[nodiscard]] bool is_needed(std::size_t j) const {
        return gaps_[j] > 0 && needed_.contains(lower_case(table_.series[j].name));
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
            if (!sure && rules_.missing == Missing::drop_assets) { break; }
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
    std::unordered_set<std::string> needed_; // in lower case
    Indices rows_;
    Indices gaps_;
};

/// Whole pages of freed series go back to the system, so the estimate that follows does not add to them.
void release_free_memory([[maybe_unused]] std::size_t numbers) {
#ifdef __GLIBC__
    constexpr std::size_t worth_the_time = 1U << 20U;
    if (numbers > worth_the_time) { malloc_trim(0); }
#endif
}

} // namespace

DatedHistory complete_history(DatedTable table, const HistoryRules& rules, Quantity quantity, Notes& notes) {
    Completer completer(table, rules, notes);
    DatedHistory result;
    completer.drop_empty_rows();
    if (completer.rows().empty()) { throw InputError("the data has no values"); }
    result.dropped = completer.drop_assets();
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

} // namespace sparsefolio::input
