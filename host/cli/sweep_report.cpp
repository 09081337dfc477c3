#include "host/cli/sweep_report.hpp"

#include "host/cli/json.hpp"
#include "host/model/wording.hpp"
#include "host/report/summary.hpp"

#include <fmt/format.h>

namespace sparsefolio::cli {

SweepReport::SweepReport(const Arguments& arguments, const CaseList& cases, std::size_t saved)
    : arguments_(arguments), cases_(cases), saved_(saved) {
    for (std::size_t index = 0; index < cases.size(); ++index) { neighbours_.expect(cases[index]); }
}

void SweepReport::add(std::size_t index, const Result& result) {
    done_ = index + 1;
    device_ = result.device;
    for (const std::string& warning : result.warnings) {
        constexpr std::size_t screenful = 20;
        if (warned_.size() > screenful || !warned_.insert(with_flags(warning)).second) { continue; }
        status_.clear();
        tell("warning: " +
             (warned_.size() > screenful ? "there are more, which --json gives with each case" : with_flags(warning)));
    }
    results_.push_back(result);
    neighbours_.note(index, cases_[index], result);
    if (neighbours_.empty()) { show(index, result); }
    if (done_ > saved_ && status_.due()) { show_progress(); }
}

const study::Neighbours& SweepReport::share() {
    if (shown_ == done_) { return neighbours_; }
    results_.for_each(
        [&](std::size_t index, const Result& result) { neighbours_.learn_from(index, cases_[index], result); });
    for_each([&](std::size_t index, const Result& result) {
        if (index == shown_) { show(index, result); }
    });
    return neighbours_;
}

void SweepReport::for_each(const std::function<void(std::size_t, const Result&)>& each) const {
    results_.for_each([&](std::size_t index, const Result& result) {
        const Result* improved = neighbours_.improved(index);
        each(index, improved != nullptr ? *improved : result);
    });
}

void SweepReport::sum_up() {
    status_.clear();
    std::string parts;
    for (const auto& [status, count] : tally_) {
        parts += fmt::format("{} {} {}", parts.empty() ? ":" : ",", count, to_string(status));
    }
    tell(fmt::format("{} of {} on {} in {:.3g} s{}{}", done_, model::counted(static_cast<long>(cases_.size()), "case"),
                     device_, seconds(), parts, arguments_.output.empty() ? "" : "; saved in " + arguments_.output));
}

double SweepReport::seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void SweepReport::show(std::size_t index, const Result& result) {
    ++shown_;
    ++tally_[result.status];
    if (!arguments_.json && !arguments_.output.empty()) { return; }
    status_.clear();
    if (arguments_.json) {
        Json json = json_of(result);
        json["case"] = json_of(cases_[index]);
        if (json["case"].contains("account")) { json["account"] = cases_[index].account; }
        print(text_of(json) + "\n");
    } else {
        print((index == 0 ? report::sweep_heading(arguments_.request.history.estimation.train.has_value()) : "") +
              with_flags(report::sweep_line(index, cases_[index], result)));
    }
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
