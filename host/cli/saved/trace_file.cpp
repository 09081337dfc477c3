#include "host/cli/saved/trace_file.hpp"

#include "host/cli/saved/draft.hpp"
#include "host/readers/reading.hpp"
#include "host/report/trace.hpp"

namespace sparsefolio::cli {

TraceFile::TraceFile(const std::string& path, std::size_t saved) {
    std::ifstream earlier(path);
    std::string line;
    if (saved > 0 && std::getline(earlier, line) && line + '\n' != report::trace_heading()) {
        readers::refuse("--trace: {} is not this sweep's trace; give another file name", path);
    }
    Draft draft("--trace", path);
    draft.text << report::trace_heading();
    while (saved > 0 && std::getline(earlier, line) && !earlier.eof() &&
           std::strtoull(line.c_str(), nullptr, 10) <= saved) {
        draft.text << line << '\n';
    }
    draft.finish();
    draft.replace();
    for (log_.emplace(path); log_->read();) {}
}

void TraceFile::append(std::string lines) {
    if (lines.empty() || !log_) { return; }
    lines.pop_back();
    log_->append(lines);
}

} // namespace sparsefolio::cli
