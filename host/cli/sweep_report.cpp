#include "host/cli/sweep_report.hpp"

#include "host/model/wording.hpp"
#include "host/report/summary.hpp"

#include <fmt/format.h>

#include <ostream>

namespace sparsefolio::cli {

SweepReport::SweepReport(const Arguments& arguments, const CaseList& cases, const AccountFiles& files,
                         std::size_t saved)
    : arguments_(arguments), cases_(cases), files_(files), saved_(saved) {
    for (std::size_t index = 0; index < cases.size(); ++index) { neighbours_.expect(cases[index]); }
}

SweepReport::Row SweepReport::row_of(std::size_t index, const model::Case& each, Result result,
                                     const Record& record) const {
    Row row{.index = index, .own = each};
    if (arguments_.json) {
        row.printed = record.json();
        row.printed += '\n';
    } else if (arguments_.output.empty()) {
        row.printed =
            (index == 0 ? report::sweep_heading(arguments_.request.history.estimation.train.has_value()) : "") +
            with_flags(report::sweep_line(index, each, result));
    }
    row.lines = files_.lines_of(index, each, result);
    if (neighbours_.has_family(each)) { row.packed = record.packed(); }
    row.result = std::move(result);
    return row;
}

SweepReport::Row SweepReport::improved_row(std::size_t index) const {
    const Result& result = *neighbours_.improved(index);
    return row_of(index, cases_[index], result, record_of(cases_[index], result));
}

void SweepReport::add(const Row& row) {
    const auto& [index, each, result, printed, lines, packed] = row;
    ++tally_[result.status];
    if (std::string advice = report::advice_on_gap(result); !advice.empty()) {
        ++wide_gaps_;
        gap_advice_ = std::move(advice);
    }
    done_ = index + 1;
    device_ = result.device;
    for (const std::string& warning : result.warnings) {
        constexpr std::size_t screenful = 20;
        if (warned_.size() > screenful || !warned_.insert(with_flags(warning)).second) { continue; }
        status_.clear();
        tell("warning: " +
             (warned_.size() > screenful ? "there are more, which --json gives with each case" : with_flags(warning)));
    }
    neighbours_.note(index, each, result);
    if (!packed.empty()) { packed_.push_back(index, packed); }
    for (std::size_t file = 0; file < lines.size(); ++file) {
        if (files_.wants(static_cast<AccountFile>(file))) { lines_.at(file).push_back(index, lines.at(file)); }
    }
    if (!printed.empty()) { neighbours_.empty() ? show(printed) : unprinted_.push_back(index, printed); }
    if (done_ > saved_ && status_.due()) { show_progress(); }
}

const study::Neighbours& SweepReport::share() {
    if (neighbours_.empty()) { return neighbours_; }
    packed_.for_each([&](std::size_t index, const std::string& text) {
        neighbours_.learn_from(index, cases_[index], result_from(Record::unpacked(text)));
    });
    packed_.for_each([&](std::size_t index, const std::string& text) {
        if (const Result* improved = neighbours_.improved(index)) {
            --tally_[result_from(Record::unpacked(text)).status];
            ++tally_[improved->status];
        }
    });
    unprinted_.for_each([&](std::size_t index, const std::string& text) {
        show(neighbours_.improved(index) != nullptr ? improved_row(index).printed : text);
    });
    return neighbours_;
}

void SweepReport::write_lines(AccountFile file, std::ostream& text) const {
    const auto place = static_cast<std::size_t>(file);
    lines_.at(place).for_each([&](std::size_t index, const std::string& lines) {
        text << (neighbours_.improved(index) != nullptr ? improved_row(index).lines.at(place) : lines);
    });
}

void SweepReport::sum_up() {
    status_.clear();
    std::string parts;
    for (const auto& [status, count] : tally_) {
        if (count == 0) { continue; }
        parts += fmt::format("{} {} {}", parts.empty() ? ":" : ",", count, to_string(status));
    }
    tell(fmt::format("{} of {} on {} in {:.3g} s{}{}", done_, model::counted(static_cast<long>(cases_.size()), "case"),
                     device_, seconds(), parts, arguments_.output.empty() ? "" : "; saved in " + arguments_.output));
    if (wide_gaps_ > 0) {
        tell(fmt::format("note: in {} {}", model::counted(wide_gaps_, "case"), with_flags(gap_advice_)));
    }
}

double SweepReport::seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void SweepReport::show(const std::string& text) {
    status_.clear();
    print(text);
}

void SweepReport::show_progress() {
    constexpr int width = 24;
    const auto left =
        static_cast<long>(seconds() * static_cast<double>(cases_.size() - done_) / static_cast<double>(done_ - saved_));
    const double share = static_cast<double>(done_) / static_cast<double>(cases_.size());
    status_.show(fmt::format("|{:<{}}| {}/{}  {}:{:02}:{:02} left", report::bar(share, width), width, done_,
                             cases_.size(), left / 3600, left / 60 % 60, left % 60));
}

} // namespace sparsefolio::cli
