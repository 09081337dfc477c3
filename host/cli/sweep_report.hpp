#pragma once

#include "host/cli/case_list.hpp"
#include "host/cli/record.hpp"
#include "host/cli/saved/account_files.hpp"
#include "host/cli/saved/spool.hpp"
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
    SweepReport(const Arguments& arguments, const CaseList& cases, const AccountFiles& files, std::size_t saved);

    /// A result, with the texts that this report needs of it.
    struct Row {
        std::size_t index = 0;
        model::Case own;
        Result result;
        std::string printed;
        ByAccountFile lines;
        std::string packed; ///< if another case could learn from it
    };

    /// Whether `row_of` needs the record.
    [[nodiscard]] bool needs_record(const model::Case& each) const {
        return arguments_.json || neighbours_.has_family(each);
    }

    /// Any thread may call it. `record` has the result and its case.
    [[nodiscard]] Row row_of(std::size_t index, const model::Case& each, Result result, const Record& record) const;

    /// In order.
    void add(const Row& row);

    /// Lets the cases share their portfolios and bounds, and prints those that have waited.
    const study::Neighbours& share();

    /// After that: the lines of every case in one of the accounts' files.
    void write_lines(AccountFile file, std::ostream& text) const;

    void sum_up();
    [[nodiscard]] bool complete() const { return done_ == cases_.size(); }

private:
    [[nodiscard]] double seconds() const;
    [[nodiscard]] Row improved_row(std::size_t index) const;
    void show(const std::string& text);
    void show_progress();

    const Arguments& arguments_;
    const CaseList& cases_;
    const AccountFiles& files_;
    std::size_t saved_;
    std::size_t done_ = 0;
    Spool packed_;
    Spool unprinted_;
    std::array<Spool, account_file_flags.size()> lines_;
    study::Neighbours neighbours_;
    std::map<Status, std::size_t> tally_;
    std::set<std::string> warned_;
    long wide_gaps_ = 0;
    std::string gap_advice_;
    std::string device_ = "no device";
    StatusLine status_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

} // namespace sparsefolio::cli
