#pragma once

#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace sparsefolio::cli {

/// Texts that wait for the end of a sweep, each under its case's index. All but the first few megabytes are kept in a
/// temporary file.
class Spool {
public:
    void push_back(std::size_t index, std::string_view text);

    /// In order. Nothing can be added afterwards.
    void for_each(const std::function<void(std::size_t, const std::string&)>& each) const;

private:
    std::vector<std::pair<std::size_t, std::string>> first_;
    std::size_t bytes_ = 0;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> rest_{nullptr, nullptr};
    std::size_t in_file_ = 0;
};

} // namespace sparsefolio::cli
