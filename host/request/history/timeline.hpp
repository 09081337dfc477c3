// Rows with dates as they were written, to rows in the order of time.
#pragma once

#include "host/request/text/dates.hpp"
#include "host/request/text/notes.hpp"

#include <cmath>
#include <functional>

namespace sparsefolio::request {

enum class Quantity : std::uint8_t { prices, returns };

/// The codes of Kenneth French's files, and those of CRSP, which as percentages could be real losses.
inline bool is_missing_return(double value, bool in_percent) {
    return value <= -44 &&
           (value == -99.99 || value == -999 || (!in_percent && value >= -99 && std::fmod(value, 11) == 0));
}

struct Series {
    std::string name;
    std::vector<double> values; ///< one for each row; NaN where it is missing
};

struct DatedTable {
    std::vector<Instant> times; ///< rising; empty if the data has no dates
    std::size_t rows = 0;
    std::vector<Series> series;
};

/// Puts the rows of one table in order. Rows that share a date become one, if their values agree.
class Timeline {
public:
    /// `place` says where a row is, for a message about `source`.
    Timeline(std::string source, std::function<std::string(std::size_t)> place, Notes& notes)
        : source_(std::move(source)), place_(std::move(place)), notes_(notes) {}

    /// Takes one more value that an asset has for a date. `where` is called only to refuse it.
    template <class Where> void merge(double& kept, double value, const std::string& asset, Where where) {
        if (std::isnan(value)) { return; }
        if (!std::isnan(kept) && kept != value) { refuse_repeat(where(), asset, kept, value); }
        repeats_ = repeats_ || !std::isnan(kept);
        kept = value;
    }

    /// `dates` has one for each row. A series may end early.
    /// Returns the time that each row had.
    std::vector<Instant> sort(DatedTable& table, std::span<const WrittenDate> dates, DateOrder order);
    void sort(DatedTable& table, const std::vector<Instant>& times);

private:
    [[noreturn]] static void refuse_repeat(const std::string& place, const std::string& asset, double first,
                                           double second);
    [[nodiscard]] std::vector<Instant> midnights(std::span<const WrittenDate> dates, DateOrder order) const;

    std::string source_;
    std::function<std::string(std::size_t)> place_;
    Notes& notes_;
    bool repeats_ = false;
};

} // namespace sparsefolio::request
