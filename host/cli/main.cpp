#include "host/cli/commands.hpp"
#include "host/request/mandate/table.hpp"

#include <csignal>
#include <malloc.h>
#include <sstream>

namespace sparsefolio::cli {

Exit report_exception() {
    try {
        throw;
    } catch (const request::RowErrors& errors) {
        std::istringstream lines(errors.what());
        for (std::string line; std::getline(lines, line);) { tell("error: " + with_flags(line)); }
        return Exit::bad_input;
    } catch (const InputError& error) {
        tell("error: " + with_flags(error.what()));
        return Exit::bad_input;
    } catch (const std::bad_alloc&) { tell("error: out of memory"); } catch (const std::exception& error) {
        tell("error: " + with_flags(error.what()));
    }
    return Exit::failure;
}

namespace {

/// Otherwise glibc returns each case's memory to the system, and a sweep's threads spend a tenth of their time in page
/// faults. These are the largest values that it would come to by itself.
void keep_freed_memory() {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

Exit run(int count, const char* const* words) {
    std::signal(SIGXFSZ, SIG_IGN); // a file size limit is then an error like a full disk
    try {
        std::optional<Arguments> arguments = parse_arguments(count, words);
        if (!arguments) { return Exit::success; }
        switch (arguments->command) {
        case Command::solve: return run_solve(*arguments);
        case Command::sweep: keep_freed_memory(); return run_sweep(*arguments);
        case Command::inspect: return run_inspect(*arguments);
        case Command::devices: return run_devices(*arguments);
        case Command::generate: return run_generate(*arguments);
        }
    } catch (...) { return report_exception(); }
    return Exit::failure;
}

} // namespace

} // namespace sparsefolio::cli

int main(int count, char** words) { return static_cast<int>(sparsefolio::cli::run(count, words)); }
