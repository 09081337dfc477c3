#include "host/cli/saved/draft.hpp"

#include <memory>
#include <unistd.h>

namespace sparsefolio::cli {

namespace fs = std::filesystem;

Draft::Draft(const std::string& flag, const std::string& path) : name_(flag + ": " + path) {
    std::error_code absent;
    const bool in_place = fs::exists(path, absent) && !fs::is_regular_file(path, absent);
    end_ = in_place ? fs::path(path) : fs::weakly_canonical(path);
    draft_ = in_place ? end_ : fs::path(end_.string() + "." + std::to_string(getpid()) + ".part");
    text.open(draft_, std::ios::binary);
    if (!in_place && fs::exists(end_, absent)) { fs::permissions(draft_, fs::status(end_).permissions(), absent); }
}

Draft::~Draft() {
    if (std::error_code absent; draft_ != end_) { fs::remove(draft_, absent); }
}

void Draft::finish() {
    text.close();
    if (text.fail()) { throw std::system_error(errno, std::generic_category(), name_); }
    if (draft_ == end_) { return; }
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(draft_.c_str(), "r"), &std::fclose);
    if (!file || fsync(fileno(file.get())) != 0) { throw std::system_error(errno, std::generic_category(), name_); }
}

void Draft::replace() {
    if (draft_ != end_) { fs::rename(draft_, end_); }
}

void save_text(const std::string& flag, const std::string& path, const std::string& text) {
    Draft draft(flag, path);
    draft.text << text;
    draft.finish();
    draft.replace();
}

} // namespace sparsefolio::cli
