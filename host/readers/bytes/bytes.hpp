#pragma once

#include "host/readers/reading.hpp"

#include <cstdio>
#include <memory>
#include <string>

namespace sparsefolio::readers {

/// A file, or standard input for "-", read a block at a time.
class Bytes {
public:
    explicit Bytes(const std::string& path);

    /// Contents that are already in memory.
    Bytes(std::string name, std::string contents) : name_(std::move(name)), ahead_(std::move(contents)) {}

    [[nodiscard]] const std::string& name() const { return name_; }

    /// Zero unless this is a regular file.
    [[nodiscard]] std::uint64_t file_size() const { return file_size_; }

    /// The first block, which stays to be read.
    [[nodiscard]] std::string_view head() const { return ahead_; }

    /// Appends the next block. Returns false at the end.
    bool read(std::string& out);

private:
    std::string name_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, nullptr};
    std::string ahead_;
    std::uint64_t file_size_ = 0;
    std::uint64_t total_ = 0;
};

/// What the front end converts the path to, or else the file.
Bytes open_path(const std::string& path, const Reading& reading);

/// Counts the lines of at least `length` bytes, without parsing them, and stops soon after `enough`.
std::size_t count_lines(Bytes bytes, std::size_t length, std::size_t enough);

} // namespace sparsefolio::readers
