#include "host/readers/bytes/text.hpp"

#include "host/readers/bytes/foreign_formats.hpp"

#include <array>
#include <iconv.h>

namespace sparsefolio::readers {

namespace {

using namespace std::string_view_literals;

bool is_ascii(std::string_view text) {
    unsigned char bits = 0;
#pragma omp simd reduction(| : bits)
    for (const char c : text) { bits |= static_cast<unsigned char>(c); }
    return bits < 0x80;
}

std::string marked_encoding(std::string_view head) {
    if (head.starts_with("\xef\xbb\xbf")) { return "UTF-8"; }
    if (head.starts_with("\xff\xfe\0\0"sv) || head.starts_with("\0\0\xfe\xff"sv)) { return "UTF-32"; }
    if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff")) { return "UTF-16"; }
    // With no mark, Latin text in UTF-16 has a zero in most bytes of one parity, and in few of the other.
    constexpr std::size_t enough = 512;
    head = head.substr(0, enough);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < head.size(); ++i) { zeros.at(i % 2) += head[i] == '\0' ? 1 : 0; }
    if (4 * zeros[1] > head.size() && 8 * zeros[0] < zeros[1]) { return "UTF-16LE"; }
    if (4 * zeros[0] > head.size() && 8 * zeros[1] < zeros[0]) { return "UTF-16BE"; }
    return {};
}

} // namespace

Text::Text(Bytes bytes, Reading& reading) : bytes_(std::move(bytes)), reading_(reading) {
    refuse_binary_format(name(), bytes_.head());
    std::string encoding = marked_encoding(bytes_.head());
    if (encoding.empty()) { encoding = reading.encoding; }
    guessing_ = encoding.empty();
    use(guessing_ ? "UTF-8" : encoding);
}

void Text::use(const std::string& encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        refuse("`encoding`: '{}' is not an encoding that iconv knows", encoding);
    }
    converter_ = {converter, &iconv_close};
    encoding_ = encoding;
}

/// Converts what is pending, up to a cut-off last character. Returns false at an invalid one.
bool Text::convert(std::string& out) {
    if (encoding_ == "UTF-8" && is_ascii(pending_)) {
        out += pending_;
        pending_.clear();
        return true;
    }
    const std::size_t before = out.size();
    std::size_t left = pending_.size();
    std::size_t room = 4 * left;
    out.resize(before + room);
    char* from = pending_.data();
    char* to = out.data() + before;
    const bool valid =
        iconv(converter_.get(), &from, &left, &to, &room) != static_cast<std::size_t>(-1) || errno == EINVAL;
    out.resize(out.size() - room);
    pending_.erase(0, pending_.size() - left);
    guessing_ = guessing_ && is_ascii(std::string_view(out).substr(before));
    return valid;
}

bool Text::read(std::string& out) {
    const bool more = bytes_.read(pending_);
    if (!more && pending_.empty()) { return false; }
    const std::size_t before = out.size();
    bool valid = more && convert(out);
    if (!valid && guessing_) {
        guessing_ = false;
        use("WINDOWS-1252");
        reading_.warnings.push_back(name() +
                                    " is not UTF-8 and was read as Windows-1252; if names look wrong, give `encoding`");
        valid = convert(out);
    }
    const std::string_view fresh = std::string_view(out).substr(before);
    const std::string_view clean = fresh.substr(0, fresh.find('\0'));
    for (std::size_t at = clean.find('\n'); at != std::string_view::npos; at = clean.find('\n', at + 1)) { ++line_; }
    if (clean.size() < fresh.size()) { refuse("{}, line {}: this is binary data, not a table", name(), line_); }
    if (!valid) {
        refuse("{}, line {}: the text is not valid {}; give its encoding with `encoding`", name(), line_, encoding_);
    }
    return true;
}

} // namespace sparsefolio::readers
