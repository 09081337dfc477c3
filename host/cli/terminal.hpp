// Standard output, standard error and Ctrl-C.
#pragma once

#include <chrono>
#include <string>

namespace sparsefolio::cli {

/// The exit codes.
enum class Exit : std::uint8_t {
    success = 0,
    failure = 1,
    bad_input = 2,
    infeasible = 3,
    none_found = 4,
    interrupted = 130
};

/// From now on the first Ctrl-C only sets a flag. A second one ends the program.
void catch_interrupts();
bool interrupted();

/// Writes to standard output at once, and throws if that fails.
void print(std::string_view text);

/// A line on standard error.
void tell(std::string_view text);

/// A line on standard error that is rewritten in place, on a terminal and in a long run only.
class StatusLine {
public:
    StatusLine();
    StatusLine(const StatusLine&) = delete;
    StatusLine& operator=(const StatusLine&) = delete;
    ~StatusLine() { clear(); }

    [[nodiscard]] bool due() const { return enabled_ && std::chrono::steady_clock::now() >= next_; }
    void show(std::string_view text);
    void clear();

private:
    bool enabled_;
    bool visible_ = false;
    std::chrono::steady_clock::time_point next_;
};

} // namespace sparsefolio::cli
