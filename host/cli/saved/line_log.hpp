#pragma once

#include <chrono>
#include <cstdio>
#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace sparsefolio::cli {

/// A file that gains whole lines. A last line that a kill or a full disk cut short is not read
/// back, and is overwritten by the next. One process has it at a time.
class LineLog {
public:
    /// Opens or creates the file, and changes nothing in it.
    explicit LineLog(std::string path);

    [[nodiscard]] const std::string& path() const { return path_; }

    /// The next whole line without its end. After the last, unfinished() has what follows it.
    std::optional<std::string> read();
    [[nodiscard]] const std::string& unfinished() const { return unfinished_; }

    /// Adds a line after the last that was read.
    void append(const std::string& line);

    /// Waits until the lines are on the disk.
    void sync();

    /// Replaces the file by a copy in which each line, numbered from zero, is changed. A kill leaves one or the other.
    void rewrite(const std::function<std::string(std::size_t, const std::string&)>& changed);

private:
    [[noreturn]] void fail() const;

    std::string path_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, nullptr};
    std::string unfinished_;
    long length_ = 0; // of the whole lines so far
    std::chrono::steady_clock::time_point synced_ = std::chrono::steady_clock::now();
};

} // namespace sparsefolio::cli
