#include "host/cli/saved/spool.hpp"

#include <array>
#include <system_error>

namespace sparsefolio::cli {

namespace {

constexpr std::size_t bytes_in_memory = std::size_t{2} << 20U;

/// An index, and the length of the text that follows.
using Label = std::array<std::size_t, 2>;

void check_spool(bool succeeded) {
    if (!succeeded) { throw std::system_error(errno, std::generic_category(), "the temporary file of results"); }
}

} // namespace

void Spool::push_back(std::size_t index, std::string_view text) {
    if (bytes_ < bytes_in_memory) {
        bytes_ += sizeof first_.front() + first_.emplace_back(index, text).second.size();
        return;
    }
    if (!rest_) { rest_ = {std::tmpfile(), &std::fclose}; }
    const Label label{index, text.size()};
    check_spool(rest_ && std::fwrite(label.data(), sizeof label, 1, rest_.get()) == 1 &&
                std::fwrite(text.data(), 1, text.size(), rest_.get()) == text.size());
    ++in_file_;
}

void Spool::for_each(const std::function<void(std::size_t, const std::string&)>& each) const {
    for (const auto& [index, text] : first_) { each(index, text); }
    check_spool(!rest_ || std::fseek(rest_.get(), 0, SEEK_SET) == 0);
    std::string text;
    for (std::size_t read = 0; read < in_file_; ++read) {
        Label label{};
        check_spool(std::fread(label.data(), sizeof label, 1, rest_.get()) == 1);
        text.resize(label[1]);
        check_spool(std::fread(text.data(), 1, text.size(), rest_.get()) == text.size());
        each(label[0], text);
    }
}

} // namespace sparsefolio::cli
