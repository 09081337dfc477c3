#include "host/cli/terminal.hpp"

#include "host/request/text/words.hpp"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <system_error>
#include <unistd.h>

namespace sparsefolio::cli {

namespace {

using namespace std::chrono_literals;

std::atomic<bool> interrupt_flag = false;

void write_error(const std::string& text) { std::fwrite(text.data(), 1, text.size(), stderr); }

/// One key press can arrive twice, from the terminal and from a wrapper such as timeout.
void on_interrupt(int /*signal*/) {
    static std::atomic<std::time_t> first = 0;
    if (!interrupt_flag.exchange(true)) { first = std::time(nullptr); }
    if (first > 0 && std::time(nullptr) > first + 1) { _exit(static_cast<int>(Exit::interrupted)); }
}

} // namespace

void catch_interrupts() { std::signal(SIGINT, on_interrupt); }

bool interrupted() { return interrupt_flag; }

void print(std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
        throw std::system_error(errno, std::generic_category(), "standard output");
    }
}

void tell(std::string_view text) { write_error(request::printable(text) + "\n"); }

StatusLine::StatusLine() : enabled_(isatty(STDERR_FILENO) != 0), next_(std::chrono::steady_clock::now() + 500ms) {}

void StatusLine::show(std::string_view text) {
    write_error("\r" + std::string(text) + "\x1b[K");
    visible_ = true;
    next_ = std::chrono::steady_clock::now() + 100ms;
}

void StatusLine::clear() {
    if (visible_) { write_error("\r\x1b[K"); }
    visible_ = false;
}

} // namespace sparsefolio::cli
