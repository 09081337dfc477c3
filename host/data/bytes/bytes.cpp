#include "host/data/bytes/bytes.hpp"

#include "host/data/reading.hpp"

#include <cstring>
#include <filesystem>

namespace sparsefolio::data {

namespace {

constexpr std::size_t block = std::size_t{1} << 18U;

void check_size(const std::string& name, std::uint64_t bytes) {
    if (bytes > max_file_bytes) {
        refuse("{}: the file is larger than the limit of {} GiB", name, max_file_bytes >> 30U);
    }
}

} // namespace

Bytes::Bytes(const std::string& path) : name_(path == "-" ? "standard input" : path) {
    if (path == "-") {
        file_ = {stdin, [](std::FILE*) { return 0; }};
    } else {
        file_ = {std::fopen(path.c_str(), "rb"), &std::fclose};
        if (!file_) { refuse("{}: {}", name_, std::strerror(errno)); }
        std::error_code no_size;
        const std::uintmax_t size = std::filesystem::file_size(path, no_size);
        check_size(name_, no_size ? 0 : size);
    }
    std::string first;
    read(first);
    ahead_ = std::move(first);
}

bool Bytes::read(std::string& out) {
    if (!ahead_.empty()) {
        out += ahead_;
        ahead_.clear();
        return true;
    }
    if (!file_ || std::feof(file_.get()) != 0) { return false; }
    const std::size_t before = out.size();
    out.resize(before + block);
    const std::size_t count = std::fread(out.data() + before, 1, block, file_.get());
    out.resize(before + count);
    if (std::ferror(file_.get()) != 0) { refuse("{}: {}", name_, std::strerror(errno)); }
    check_size(name_, total_ += count);
    return count > 0;
}

} // namespace sparsefolio::data
