#pragma once

#include "host/cli/saved/line_log.hpp"

namespace sparsefolio::cli {

/// A sweep's trace, which gains each case's rows before its results gain the case.
class TraceFile {
public:
    /// Keeps the rows of the first so many cases, which an earlier run has saved. Throws InputError if the file is
    /// then something else.
    TraceFile(const std::string& path, std::size_t saved);

    void append(std::string lines);

private:
    std::optional<LineLog> log_;
};

} // namespace sparsefolio::cli
