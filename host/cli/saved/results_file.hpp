#pragma once

#include "host/cli/case_list.hpp"
#include "host/cli/record.hpp"
#include "host/cli/saved/line_log.hpp"
#include "host/study/neighbours.hpp"

namespace sparsefolio::cli {

/// A sweep's CSV file: a header and one line for each case, in order. docs/sweeps.md has the formats and their columns.
class ResultsFile {
public:
    /// Refuses a file that is not from this run of these cases, and then has changed nothing.
    ResultsFile(const std::string& path, std::string run, std::string command_line, const CaseList& cases, int format);

    /// How many of the cases are saved.
    [[nodiscard]] std::size_t size() const { return size_; }

    /// Reads the saved results again, in order.
    void replay(const std::function<void(std::size_t, Result)>& each) const;

    /// For the record of a result and its case. Any thread may call it.
    [[nodiscard]] std::string line_of(std::size_t index, Record record) const;

    /// The next case's.
    void append(const std::string& line);

    /// Replaces the rows that other cases have improved, all at once. Nothing can be appended afterwards.
    void finish(const study::Neighbours& neighbours);

private:
    LineLog log_;
    std::string run_;
    std::string command_line_;
    int format_;
    std::size_t size_ = 0;
};

} // namespace sparsefolio::cli
