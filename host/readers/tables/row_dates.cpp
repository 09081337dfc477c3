#include "host/readers/tables/row_dates.hpp"

namespace sparsefolio::readers {

namespace {

using DateForm = DateCells::Form;

} // namespace

RowDates::RowDates(const Sheet& sheet, DateForm form, DateRange range, bool shared)
    : sheet_(sheet), form_(form), range_(form == DateForm::none || form == DateForm::ordinal ? DateRange() : range),
      shared_(shared),
      timeline_(sheet.name(), [this](std::size_t slot) { return sheet_.place(lines_[slot]); }, sheet.reading()) {}

std::optional<std::size_t> RowDates::slot_of(const DateCells& cells, std::string_view text, long line) {
    if (form_ == DateForm::none) { return slots_++; }
    if (const auto known = shared_ ? known_.find(text) : known_.end(); known != known_.end()) { return known->second; }
    const std::optional<WrittenDate> date = cells.parse(text);
    if (!date) { return {}; }
    if (shared_) { known_.emplace(text, slots_); }
    dates_.push_back(*date);
    lines_.push_back(line);
    if (range_.is_bounded()) { verdicts_.push_back(verdict_on(*date)); }
    return slots_++;
}

/// The time of day counts only if the table turns out to have several rows a day.
RowDates::Verdict RowDates::verdict_on(const WrittenDate& date) const {
    bool inside = false;
    bool outside = false;
    for (const DateOrder order : {DateOrder::day_first, DateOrder::month_first}) {
        if (const std::optional<Instant> midnight = date.midnight(order)) {
            for (const Instant time : {*midnight, *midnight + date.second - date.zone}) {
                (range_.holds(time) ? inside : outside) = true;
            }
        }
    }
    return inside == outside ? Verdict::either : (inside ? Verdict::inside : Verdict::outside);
}

void RowDates::sort(DatedTable& table) {
    table.rows = slots_;
    if (form_ == DateForm::none) { return; }
    if (form_ == DateForm::ordinal) {
        std::vector<Instant> order(dates_.size());
        std::ranges::transform(dates_, order.begin(), &WrittenDate::second);
        timeline_.sort(table, order);
        table.times.clear();
        return;
    }
    const std::vector<Instant> times = timeline_.sort(table, dates_, sheet_.reading().date_order);
    for (const auto& [slot, fault] : faults_) {
        if (range_.holds(times[slot])) { throw InputError(fault); }
    }
}

} // namespace sparsefolio::readers
