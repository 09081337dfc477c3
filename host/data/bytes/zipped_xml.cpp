#include "host/data/bytes/zipped_xml.hpp"

#include "host/data/reading.hpp"

#include <expat.h>
#include <zip.h>

#include <utility>

namespace sparsefolio::data {

namespace {

/// Real sheets shrink some tens of times at most.
constexpr std::uint64_t max_expansion = 200;

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

} // namespace

Archive::Archive(Bytes bytes) : name_(bytes.name()) {
    while (bytes.read(contents_)) {
        if (contents_.size() > max_archive_bytes) {
            refuse("{}: the workbook is larger than the limit of {} GiB", name_, max_archive_bytes >> 30U);
        }
    }
    zip_source_t* source = zip_source_buffer_create(contents_.data(), contents_.size(), 0, nullptr);
    if (source == nullptr) { throw std::bad_alloc(); }
    zip_ = {zip_open_from_source(source, ZIP_RDONLY, nullptr), &zip_discard};
    if (!zip_) {
        zip_source_free(source);
        refuse("{}: the workbook is damaged or cut short", name_);
    }
}

bool Archive::has(const std::string& part) const {
    return zip_name_locate(zip_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

std::string_view Tag::operator[](std::string_view attribute) const {
    for (const char** pair = attributes; *pair != nullptr; pair += 2) {
        if (local_name(pair[0]) == attribute) { return pair[1]; }
    }
    return {};
}

/// An exception must not unwind through Expat, which is C.
template <class F> void XmlPart::guarded(void* self, F handle) {
    XmlPart& part = *static_cast<XmlPart*>(self);
    if (part.failure_) { return; }
    try {
        handle(part);
    } catch (...) {
        part.failure_ = std::current_exception();
        XML_StopParser(part.parser_.get(), XML_FALSE);
    }
}

XmlPart::XmlPart(const Archive& archive, const std::string& part, Handlers handlers)
    : name_(archive.name()), handlers_(std::move(handlers)), parser_(XML_ParserCreate(nullptr), &XML_ParserFree) {
    if (!parser_) { throw std::bad_alloc(); }
    zip_stat_t facts{};
    file_ = {zip_fopen(archive.zip_.get(), part.c_str(), ZIP_FL_NOCASE), &zip_fclose};
    if (!file_ || zip_stat(archive.zip_.get(), part.c_str(), ZIP_FL_NOCASE, &facts) != 0) {
        refuse("{}: this zip file is not an xlsx workbook that can be read; unpack it, or save it as .xlsx or CSV",
               name_);
    }
    left_ = facts.size;
    if (left_ > std::min(max_unpacked_bytes, max_expansion * archive.contents_.size() + (std::uint64_t{16} << 20U))) {
        refuse("{}: the workbook unpacks to {} MiB, past the limit of {} GiB or {} times its own size", name_,
               left_ >> 20U, max_unpacked_bytes >> 30U, max_expansion);
    }
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
            guarded(self, [&](XmlPart& xml) {
                xml.text_.clear();
                if (xml.handlers_.open) { xml.handlers_.open({local_name(name), attributes}); }
            });
        },
        [](void* self, const char* name) {
            guarded(self, [&](XmlPart& xml) {
                if (xml.handlers_.close) { xml.handlers_.close(local_name(name), xml.text_); }
                xml.text_.clear();
            });
        });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int length) {
        guarded(self, [&](XmlPart& xml) {
            xml.text_.append(text, length);
            if (xml.text_.size() > max_line_bytes) {
                refuse("{}: a cell is longer than the limit of {} MiB", xml.name_, max_line_bytes >> 20U);
            }
        });
    });
    // No spreadsheet writes a DTD, and its entities could expand without bound.
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
        guarded(self, [](XmlPart& xml) { refuse("{}: the workbook has a DTD, which is not supported", xml.name_); });
    });
}

bool XmlPart::parse_block() {
    if (ended_) { return false; }
    constexpr int room = 1 << 14;
    void* buffer = XML_GetBuffer(parser_.get(), room);
    const zip_int64_t count = buffer != nullptr ? zip_fread(file_.get(), buffer, room) : -1;
    if (count < 0 || std::cmp_greater(count, left_)) { refuse("{}: the workbook is damaged", name_); }
    left_ -= count;
    ended_ = count == 0;
    const XML_Status status = XML_ParseBuffer(parser_.get(), static_cast<int>(count), ended_ ? 1 : 0);
    if (failure_) { std::rethrow_exception(failure_); }
    if (status != XML_STATUS_OK) {
        refuse("{}: the workbook is damaged: {}", name_, XML_ErrorString(XML_GetErrorCode(parser_.get())));
    }
    return true;
}

void XmlPart::parse_all() {
    while (parse_block()) {}
}

} // namespace sparsefolio::data
