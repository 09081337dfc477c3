#pragma once

#include "host/cli/inputs.hpp"

namespace sparsefolio::cli {

/// A sweep's cases. All but the first few are kept in a temporary file, so that memory does not grow
/// with their number.
class CaseList {
public:
    [[nodiscard]] std::size_t size() const { return size_; }
    void push_back(const Target& target);
    Target operator[](std::size_t index) const;

private:
    std::vector<Target> first_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> rest_{nullptr, nullptr};
    std::size_t size_ = 0;
};

/// The cases of --cases, of --paper-grid or of the lists in the target flags, all validated.
CaseList list_cases(Arguments& arguments, const Inputs& inputs);

} // namespace sparsefolio::cli
