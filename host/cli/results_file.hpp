#pragma once

#include "host/cli/case_list.hpp"
#include "host/cli/line_log.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::cli {

/// Tells runs apart whose results could differ. Threads and the device are left out, so that a sweep can
/// be resumed on another machine.
std::string fingerprint(const Inputs& inputs, const Options& options);

/// A sweep's CSV file, in format 1: a header and one line for each case, in order. docs/sweeps.md has the columns.
class ResultsFile {
public:
    /// Refuses a file that is not from this run of these cases, and then has changed nothing.
    ResultsFile(const std::string& path, std::string run, std::string command_line, const CaseList& cases);

    /// How many of the cases are saved.
    [[nodiscard]] std::size_t size() const { return size_; }

    /// Reads the saved results again, in order.
    void replay(const std::function<void(std::size_t, const Result&)>& each) const;

    void append(const Target& target, const Result& result);
    void sync() { log_.sync(); }

private:
    LineLog log_;
    std::string run_;
    std::string command_line_;
    std::size_t size_ = 0;
};

} // namespace sparsefolio::cli
