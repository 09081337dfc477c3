#pragma once

#include "host/readers/cells/sheet.hpp"
#include "host/readers/columns/date_cells.hpp"
#include "host/request/history/history.hpp"

#include <map>
#include <unordered_map>

namespace sparsefolio::readers {

struct TextHash {
    using is_transparent = void;
    std::size_t operator()(std::string_view text) const { return std::hash<std::string_view>()(text); }
};
using TextIndex = std::unordered_map<std::string, std::size_t, TextHash, std::equal_to<>>;

/// The dates of a table as it is read. Values are first kept by slot, one for each date as it is written, since the
/// order of day and month, and so of the rows, is known only at the end.
class RowDates {
public:
    /// With `shared`, rows that spell their date alike have one slot.
    RowDates(const Sheet& sheet, DateCells::Form form, DateRange range, bool shared);

    [[nodiscard]] std::size_t slots() const { return slots_; }
    [[nodiscard]] Timeline& timeline() { return timeline_; }

    /// Nothing if the text is no date.
    std::optional<std::size_t> slot_of(const DateCells& cells, std::string_view text, long line);

    /// Whether to read the values of a slot, which is only if they may be in the range. Where that turns on the order
    /// of day and month, `check` is called, and an InputError from it waits until sort() knows.
    template <class Check> bool admits(std::size_t slot, Check check) {
        if (!range_.is_bounded() || verdicts_[slot] == Verdict::inside) { return true; }
        if (verdicts_[slot] == Verdict::outside) { return false; }
        try {
            check();
        } catch (const InputError& fault) {
            faults_.try_emplace(slot, fault.what());
            return false;
        }
        return true;
    }

    /// From slots to rows in the order of time.
    void sort(DatedTable& table);

private:
    enum class Verdict : std::uint8_t { inside, outside, either };

    [[nodiscard]] Verdict verdict_on(const WrittenDate& date) const;

    const Sheet& sheet_;
    DateCells::Form form_;
    DateRange range_;
    bool shared_;
    std::size_t slots_ = 0;
    TextIndex known_;
    std::vector<WrittenDate> dates_; // these three by slot
    std::vector<long> lines_;
    std::vector<Verdict> verdicts_;
    std::map<std::size_t, std::string> faults_;
    Timeline timeline_;
};

} // namespace sparsefolio::readers
