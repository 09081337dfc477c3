#include "host/data/history.hpp"

#include "host/data/words.hpp"
#include "host/model/buffer.hpp"
#include "host/model/wording.hpp"

#include <cmath>
#include <malloc.h>
#include <numeric>

namespace sparsefolio::data {

namespace {

using model::counted;
using model::listed;
using Indices = std::vector<std::size_t>;

std::string row_name(const DatedTable& table, std::size_t row) {
    return table.times.empty() ? fmt::format("row {}", row + 1) : iso_text(table.times[row]);
}

Indices rows_in_range(const DatedTable& table, const Selection& selection) {
    if (table.times.empty() && (selection.from || selection.to)) {
        refuse("--from and --to need dates, and the data has none");
    }
    Indices rows(table.rows);
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, [&](std::size_t row) {
        return (selection.from && table.times[row] < *selection.from) ||
               (selection.to && table.times[row] > *selection.to);
    });
    if (rows.empty() && table.rows > 0) {
        refuse("--from and --to leave no rows: the data runs from {} to {}", row_name(table, 0),
               row_name(table, table.rows - 1));
    }
    return rows;
}

class Completer {
public:
    Completer(DatedTable& table, const Selection& selection, Reading& reading)
        : table_(table), selection_(selection), reading_(reading), rows_(rows_in_range(table, selection)) {}

    /// Such as holidays, or the first row of returns that were computed from prices.
    void drop_empty_rows() {
        const std::size_t dropped = std::erase_if(rows_, [&](std::size_t row) {
            return std::ranges::all_of(table_.series,
                                       [&](const Series& series) { return std::isnan(series.values[row]); });
        });
        if (dropped > 0) {
            reading_.warnings.push_back("dropped " + counted(static_cast<long>(dropped), "row") +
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
            details.push_back(
                fmt::format("{} ({} of {} rows missing)", printable(names.back()), gaps_[j], rows_.size()));
            table_.series[j].values = {};
        }
        std::erase_if(table_.series, [](const Series& series) { return series.values.empty(); });
        if (table_.series.empty()) { refuse("every asset has missing values; try --missing drop-rows"); }
        if (!names.empty()) {
            reading_.warnings.push_back(
                fmt::format("dropped {}: {}; see --missing", counted(std::ssize(names), "asset"), listed(details)));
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
        const std::string what =
            fmt::format("{} between {} and {}, where {} had no value", counted(std::ssize(dropped), "row"),
                        row_name(table_, dropped.front()), row_name(table_, dropped.back()), listed(culprits));
        if (selection_.missing == Missing::error) { refuse("--missing error: there are {}", what); }
        std::erase_if(rows_, [&](std::size_t row) { return incomplete[row]; });
        if (rows_.empty()) { refuse("no row is complete: there are {}; see --missing", what); }
        const bool inside =
            std::ranges::any_of(dropped, [&](std::size_t row) { return row > rows_.front() && row < rows_.back(); });
        reading_.warnings.push_back(
            fmt::format("dropped {}{}; see --missing", what,
                        inside && quantity == Quantity::prices ? " (one return spans each gap)" : ""));
    }

    [[nodiscard]] const Indices& rows() const { return rows_; }

private:
    [[nodiscard]] bool is_needed(std::size_t j) const {
        return gaps_[j] > 0 && std::ranges::any_of(selection_.needed, [&](const std::string& name) {
                   return lower_case(name) == lower_case(table_.series[j].name);
               });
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
        if (selection_.missing == Missing::drop_rows || selection_.missing == Missing::error) { return order.size(); }
        std::vector<bool> incomplete(table_.rows);
        std::size_t complete = rows_.size();
        std::size_t best = 0;
        std::size_t most_numbers = 0;
        for (std::size_t kept = 1; kept <= order.size(); ++kept) {
            const std::size_t j = order[kept - 1];
            const bool sure = gaps_[j] == 0 || is_needed(j);
            if (!sure && selection_.missing == Missing::drop_assets) { break; }
            complete -= gaps_[j] > 0 ? mark_gaps(table_.series[j], incomplete) : 0;
            if (sure || kept * complete >= most_numbers) {
                best = kept;
                most_numbers = kept * complete;
            }
        }
        return best;
    }

    DatedTable& table_;
    const Selection& selection_;
    Reading& reading_;
    Indices rows_;
    Indices gaps_;
};

/// Whole pages of freed series go back to the system, so the estimate that follows does not add to them.
void release_free_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

} // namespace

DatedHistory complete_history(DatedTable table, const Selection& selection, Quantity quantity, Reading& reading) {
    Completer completer(table, selection, reading);
    DatedHistory result;
    completer.drop_empty_rows();
    if (completer.rows().empty()) { refuse("the data has no values"); }
    result.dropped = completer.drop_assets();
    completer.drop_incomplete_rows(quantity);

    History& history = result.history;
    history.periods = static_cast<int>(completer.rows().size());
    release_free_memory();
    history.values.reserve(table.series.size() * history.periods);
    model::prefer_huge_pages(history.values.data(), history.values.capacity() * sizeof(double));
    for (Series& series : table.series) {
        history.names.push_back(std::move(series.name));
        history.values.resize(history.values.size() + history.periods);
        std::ranges::transform(completer.rows(), history.values.end() - history.periods,
                               [&](std::size_t row) { return series.values[row]; });
    }
    table.series = std::vector<Series>();
    release_free_memory();
    for (std::size_t i = 0; i < completer.rows().size() && !table.times.empty(); ++i) {
        result.times.push_back(table.times[completer.rows()[i]]);
    }
    return result;
}

} // namespace sparsefolio::data
