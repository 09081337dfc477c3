#include "host/readers/bytes/bytes.hpp"

#include <cstring>
#include <filesystem>
#include <utility>

namespace sparsefolio::readers {

namespace {

constexpr std::size_t block_bytes = std::size_t{1} << 18U;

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
        file_size_ = no_size ? 0 : size;
        check_size(name_, file_size_);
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
    out.resize(before + block_bytes);
    const std::size_t count = std::fread(out.data() + before, 1, block_bytes, file_.get());
    out.resize(before + count);
    if (std::ferror(file_.get()) != 0) { refuse("{}: {}", name_, std::strerror(errno)); }
    check_size(name_, total_ += count);
    return count > 0;
}

Bytes open_path(const std::string& path, const Reading& reading) {
    std::optional<std::string> converted = reading.convert ? reading.convert(path) : std::nullopt;
    return converted ? Bytes(path, std::move(*converted)) : Bytes(path);
}

std::size_t count_lines(Bytes bytes, std::size_t length, std::size_t enough) {
    const char line_end =
        bytes.head().find('\n') == std::string_view::npos && bytes.head().find('\r') != std::string_view::npos ? '\r'
                                                                                                               : '\n';
    std::size_t lines = 0;
    std::size_t carried = 0; // of the line that the last block ended in
    for (std::string text; lines <= enough && bytes.read(text); text.clear()) {
        std::size_t start = 0;
        for (std::size_t end = text.find(line_end); end != std::string::npos; end = text.find(line_end, start)) {
            lines += std::exchange(carried, 0) + end - start >= length ? 1 : 0;
            start = end + 1;
        }
        carried += text.size() - start;
    }
    return lines + (carried >= length ? 1 : 0);
}

} // namespace sparsefolio::readers
