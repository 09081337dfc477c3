#pragma once

#include "sparsefolio/result.hpp"

#include <cstdio>
#include <functional>
#include <memory>

namespace sparsefolio::cli {

/// A sweep's results, until they can be compared. All but the first few are kept in a temporary file.
class ResultSpool {
public:
    void push_back(const Result& result);

    /// In order. Nothing can be added afterwards.
    void for_each(const std::function<void(std::size_t, const Result&)>& each) const;

private:
    std::vector<Result> first_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> rest_{nullptr, nullptr};
    std::size_t size_ = 0;
};

} // namespace sparsefolio::cli
