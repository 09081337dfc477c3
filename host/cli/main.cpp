#include "host/cli/commands.hpp"
#include "host/request/table.hpp"

#include <csignal>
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

Exit run(int count, const char* const* words) {
    std::signal(SIGXFSZ, SIG_IGN); // a file size limit is then an error like a full disk
    try {
        std::optional<Arguments> arguments = parse_arguments(count, words);
        if (!arguments) { return Exit::success; }
        switch (arguments->command) {
        case Command::solve: return run_solve(*arguments);
        case Command::sweep: return run_sweep(*arguments);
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
