#pragma once

#include <filesystem>
#include <fstream>

namespace sparsefolio::cli {

/// A file's new text, which replaces the old whole or not at all. Its faults throw std::system_error about `flag`.
class Draft {
public:
    Draft(const std::string& flag, const std::string& path);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    Draft(Draft&&) = delete;
    Draft& operator=(Draft&&) = delete;
    ~Draft();

    std::ofstream text;

    /// Puts it on the disk. Several files that go together are all finished before any replaces its old one.
    void finish();
    void replace();

private:
    std::string name_;
    std::filesystem::path end_;
    std::filesystem::path draft_; // the end itself, if that is such as a pipe
};

void save_text(const std::string& flag, const std::string& path, const std::string& text);

} // namespace sparsefolio::cli
