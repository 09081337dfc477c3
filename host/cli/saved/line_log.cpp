#include "host/cli/saved/line_log.hpp"

#include "host/readers/reading.hpp"

#include <fmt/format.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <sys/file.h>
#include <unistd.h>

namespace sparsefolio::cli {

LineLog::LineLog(std::string path) : path_(std::move(path)) {
    std::error_code absent;
    if (std::filesystem::exists(path_, absent) && !std::filesystem::is_regular_file(path_, absent)) {
        readers::refuse("--output: {} is not a regular file", path_);
    }
    file_ = {std::fopen(path_.c_str(), "a+"), &std::fclose};
    if (!file_) { readers::refuse("--output: {}: {}", path_, std::strerror(errno)); }
    // Some cluster file systems have no locks, which must not keep a sweep from running.
    if (flock(fileno(file_.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        readers::refuse("--output: another sweep is writing to {}", path_);
    }
}

std::optional<std::string> LineLog::read() {
    std::string line;
    std::array<char, 1U << 14U> part{};
    while (!line.ends_with('\n')) {
        const long start = std::ftell(file_.get());
        if (std::fgets(part.data(), part.size(), file_.get()) == nullptr) {
            if (std::ferror(file_.get()) != 0) { fail(); }
            unfinished_ = std::move(line);
            return {};
        }
        line.append(part.data(), std::ftell(file_.get()) - start); // which counts any zero bytes too
        if (line.size() > readers::max_line_bytes) {
            readers::refuse("--output: {} is not a file of sweep results", path_);
        }
    }
    line.pop_back();
    length_ += static_cast<long>(line.size()) + 1;
    return line;
}

void LineLog::append(const std::string& line) {
    const int descriptor = fileno(file_.get());
    if (!unfinished_.empty() && ftruncate(descriptor, length_) != 0) { fail(); }
    unfinished_.clear();
    const std::string whole = line + "\n";
    for (std::string_view rest = whole; !rest.empty();) {
        const ssize_t written = write(descriptor, rest.data(), rest.size());
        if (written < 0) {
            const int cause = errno;
            errno = ftruncate(descriptor, length_) == 0 ? cause : errno; // so that the file still opens cleanly
            fail();
        }
        rest.remove_prefix(written);
    }
    length_ += static_cast<long>(whole.size());
    if (std::chrono::steady_clock::now() - synced_ > std::chrono::seconds(5)) { sync(); }
}

void LineLog::sync() {
    if (fsync(fileno(file_.get())) != 0) { fail(); }
    synced_ = std::chrono::steady_clock::now();
}

void LineLog::rewrite(const std::function<std::string(std::size_t, const std::string&)>& changed) {
    const std::string target = std::filesystem::canonical(path_);
    std::string draft = target + ".XXXXXX";
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> copy(fdopen(mkstemp(draft.data()), "w"), &std::fclose);
    if (!copy) { fail(); }
    std::filesystem::permissions(draft, std::filesystem::status(target).permissions());
    bool is_sound = std::fseek(file_.get(), 0, SEEK_SET) == 0;
    for (std::size_t number = 0; const std::optional<std::string> line = read(); ++number) {
        is_sound = is_sound && std::fputs((changed(number, *line) + "\n").c_str(), copy.get()) >= 0;
    }
    if (!is_sound || std::fflush(copy.get()) != 0 || fsync(fileno(copy.get())) != 0 ||
        std::rename(draft.c_str(), target.c_str()) != 0) {
        const int cause = errno;
        unlink(draft.c_str());
        errno = cause;
        fail();
    }
}

void LineLog::fail() const {
    throw std::runtime_error(fmt::format(
        "{}: {}; the results so far are saved, and the same command goes on from there", path_, std::strerror(errno)));
}

} // namespace sparsefolio::cli
