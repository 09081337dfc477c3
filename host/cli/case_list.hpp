#pragma once

#include "host/cli/inputs.hpp"

namespace sparsefolio::cli {

/// A sweep's cases. All but the first few are kept in a temporary file, so that memory does not grow
/// with their number.
class CaseList {
public:
    [[nodiscard]] std::size_t size() const { return size_; }
    void push_back(const model::Case& each);
    model::Case operator[](std::size_t index) const;

private:
    struct Record {
        Target target;
        model::Terms terms;
        std::size_t account = 0;
    };

    std::vector<Record> first_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> rest_{nullptr, nullptr};
    std::vector<std::string> accounts_;
    std::map<std::string, std::size_t> places_; // of those
    std::size_t size_ = 0;
};

/// The cases of --cases, of --paper-grid or of the lists in the flags, all validated. One that names no account is
/// there for each.
CaseList list_cases(Arguments& arguments, const Inputs& inputs);

} // namespace sparsefolio::cli
