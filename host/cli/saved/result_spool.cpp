#include "host/cli/saved/result_spool.hpp"

#include "host/cli/json.hpp"

#include <system_error>

namespace sparsefolio::cli {

namespace {

constexpr std::size_t results_in_memory = 2048;

void check_spool(bool succeeded) {
    if (!succeeded) { throw std::system_error(errno, std::generic_category(), "the temporary file of results"); }
}

} // namespace

void ResultSpool::push_back(const Result& result) {
    if (size_ < results_in_memory) {
        first_.push_back(result);
    } else {
        if (!rest_) { rest_ = {std::tmpfile(), &std::fclose}; }
        const std::string text = text_of(json_of(result));
        const std::size_t length = text.size();
        check_spool(rest_ && std::fwrite(&length, sizeof length, 1, rest_.get()) == 1 &&
                    std::fwrite(text.data(), length, 1, rest_.get()) == 1);
    }
    ++size_;
}

void ResultSpool::for_each(const std::function<void(std::size_t, const Result&)>& each) const {
    for (std::size_t index = 0; index < first_.size(); ++index) { each(index, first_[index]); }
    check_spool(!rest_ || std::fseek(rest_.get(), 0, SEEK_SET) == 0);
    for (std::size_t index = first_.size(); index < size_; ++index) {
        std::size_t length = 0;
        check_spool(std::fread(&length, sizeof length, 1, rest_.get()) == 1);
        std::string text(length, '\0');
        check_spool(std::fread(text.data(), length, 1, rest_.get()) == 1);
        each(index, result_from(Json::parse(text)));
    }
}

} // namespace sparsefolio::cli
