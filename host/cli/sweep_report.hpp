#pragma once

#include "host/cli/case_list.hpp"
#include "host/cli/saved/result_spool.hpp"
#include "host/cli/terminal.hpp"
#include "host/study/neighbours.hpp"

#include <chrono>
#include <set>

namespace sparsefolio::cli {

/// Prints a sweep's results in order, and shows the time left. A later case may improve one that is not proven, so from
/// the first such on they wait for the end.
class SweepReport {
public:
    /// The first `saved` results come from an earlier run.
    SweepReport(const Arguments& arguments, const CaseList& cases, std::size_t saved);

    void add(std::size_t index, const Result& result);

    /// Lets the cases share their portfolios and bounds, and prints those that have waited.
    const study::Neighbours& share();

    /// After that: every result so far, in order.
    void for_each(const std::function<void(std::size_t, const Result&)>& each) const;

    void sum_up();
    [[nodiscard]] bool complete() const { return done_ == cases_.size(); }

private:
    [[nodiscard]] double seconds() const;
    void show(std::size_t index, const Result& result);
    void show_progress();

    const Arguments& arguments_;
    const CaseList& cases_;
    std::size_t saved_;
    std::size_t done_ = 0;
    std::size_t shown_ = 0;
    ResultSpool results_;
    study::Neighbours neighbours_;
    std::map<Status, std::size_t> tally_;
    std::set<std::string> warned_;
    std::string device_ = "no device";
    StatusLine status_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

} // namespace sparsefolio::cli
