#include "host/readers/bytes/zipped_xml.hpp"

namespace sparsefolio::readers {

namespace {

/// Real sheets shrink some tens of times at most.
constexpr std::uint64_t max_expansion = 200;

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

template <class Step> auto unless_damaged(const std::string& name, Step step) {
    try {
        return step();
    } catch (const DamagedArchive& damage) { refuse("{}: the workbook is damaged: {}", name, damage.what()); }
}

} // namespace

Archive::Archive(Bytes bytes, const Reading& reading) : name_(bytes.name()) {
    const auto check_size = [&](std::uint64_t size) {
        if (size > max_archive_bytes) {
            refuse("{}: the workbook is larger than the limit of {} GiB", name_, max_archive_bytes >> 30U);
        }
    };
    check_size(bytes.file_size());
    std::string contents;
    constexpr std::size_t room_for_a_block = std::size_t{1} << 20U;
    contents.reserve(bytes.file_size() + room_for_a_block);
    while (bytes.read(contents)) { check_size(contents.size()); }
    packed_bytes_ = contents.size();
    unpacker_ = unless_damaged(name_, [&] { return reading.unpack(std::move(contents)); });
}

std::string_view Tag::operator[](std::string_view attribute) const {
    for (const char** pair = attributes; *pair != nullptr; pair += 2) {
        if (local_name(pair[0]) == attribute) { return pair[1]; }
    }
    return {};
}

XmlPart::XmlPart(const Archive& archive, const std::string& part, Handlers handlers)
    : name_(archive.name()), handlers_(std::move(handlers)) {
    const std::optional<std::uint64_t> size = archive.unpacker_->size_of(part);
    if (!size) {
        refuse("{}: this zip file is not an xlsx workbook that can be read; unpack it, or save it as .xlsx or CSV",
               name_);
    }
    constexpr std::uint64_t harmless_bytes = std::uint64_t{16} << 20U; // however well they were packed
    if (*size > std::min(max_unpacked_bytes, max_expansion * archive.packed_bytes_ + harmless_bytes)) {
        refuse("{}: the workbook unpacks to {} MiB, past the limit of {} GiB or {} times its own size", name_,
               *size >> 20U, max_unpacked_bytes >> 30U, max_expansion);
    }
    parse_block_ = unless_damaged(name_, [&] { return archive.unpacker_->parser(part, events()); });
}

XmlEvents XmlPart::events() {
    const auto open = [this](std::string_view name, const char** attributes) {
        text_.clear();
        if (handlers_.open) { handlers_.open({local_name(name), attributes}); }
    };
    const auto close = [this](std::string_view name) {
        if (handlers_.close) { handlers_.close(local_name(name), text_); }
        text_.clear();
    };
    const auto text = [this](std::string_view more) {
        text_ += more;
        if (text_.size() > max_line_bytes) {
            refuse("{}: a cell is longer than the limit of {} MiB", name_, max_line_bytes >> 20U);
        }
    };
    // No spreadsheet writes a DTD, and its entities could expand without bound.
    return {open, close, text, [this] { refuse("{}: the workbook has a DTD, which is not supported", name_); }};
}

bool XmlPart::parse_block() { return unless_damaged(name_, std::ref(parse_block_)); }

void XmlPart::parse_all() {
    while (parse_block()) {}
}

} // namespace sparsefolio::readers
