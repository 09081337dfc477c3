#pragma once

#include <cstdio>
#include <memory>
#include <string>

namespace sparsefolio::data {

/// A file, or standard input for "-", read a block at a time.
class Bytes {
public:
    explicit Bytes(const std::string& path);

    /// Contents that are already in memory.
    Bytes(std::string name, std::string contents) : name_(std::move(name)), ahead_(std::move(contents)) {}

    [[nodiscard]] const std::string& name() const { return name_; }

    /// The first block, which stays to be read.
    [[nodiscard]] std::string_view head() const { return ahead_; }

    /// Appends the next block. Returns false at the end.
    bool read(std::string& out);

private:
    std::string name_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, nullptr};
    std::string ahead_;
    std::uint64_t total_ = 0;
};

} // namespace sparsefolio::data
