#include "host/readers/bytes/library_unpacker.hpp"

#include <expat.h>
#include <zip.h>

#include <exception>
#include <utility>

namespace sparsefolio::readers {

namespace {

class PartParser {
public:
    PartParser(zip_file_t* file, std::uint64_t size, XmlEvents events)
        : file_(file, &zip_fclose), left_(size), events_(std::move(events)) {
        if (!parser_) { throw std::bad_alloc(); }
        if (!file_) { throw DamagedArchive("a part cannot be unpacked"); }
        XML_SetUserData(parser_.get(), this);
        XML_SetElementHandler(
            parser_.get(),
            [](void* self, const char* name, const char** attributes) {
                guarded(self, [&](XmlEvents& to) { to.open(name, attributes); });
            },
            [](void* self, const char* name) { guarded(self, [&](XmlEvents& to) { to.close(name); }); });
        XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int length) {
            guarded(self, [&](XmlEvents& to) { to.text({text, static_cast<std::size_t>(length)}); });
        });
        XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
            guarded(self, [](XmlEvents& to) { to.doctype(); });
        });
    }

    bool parse_block() {
        if (ended_) { return false; }
        constexpr int room = 1 << 14;
        void* buffer = XML_GetBuffer(parser_.get(), room);
        const zip_int64_t count = buffer != nullptr ? zip_fread(file_.get(), buffer, room) : -1;
        if (count < 0 || std::cmp_greater(count, left_)) { throw DamagedArchive("a part cannot be unpacked"); }
        left_ -= count;
        ended_ = count == 0;
        const XML_Status status = XML_ParseBuffer(parser_.get(), static_cast<int>(count), ended_ ? 1 : 0);
        if (failure_) { std::rethrow_exception(failure_); }
        if (status != XML_STATUS_OK) { throw DamagedArchive(XML_ErrorString(XML_GetErrorCode(parser_.get()))); }
        return true;
    }

private:
    /// An exception must not unwind through Expat, which is C.
    template <class Handle> static void guarded(void* self, Handle handle) {
        PartParser& part = *static_cast<PartParser*>(self);
        if (part.failure_) { return; }
        try {
            handle(part.events_);
        } catch (...) {
            part.failure_ = std::current_exception();
            XML_StopParser(part.parser_.get(), XML_FALSE);
        }
    }

    std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
    std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate(nullptr), &XML_ParserFree};
    std::uint64_t left_; // of the declared size
    XmlEvents events_;
    std::exception_ptr failure_;
    bool ended_ = false;
};

class LibraryUnpacker final : public Unpacker {
public:
    explicit LibraryUnpacker(std::string contents) : contents_(std::move(contents)) {
        zip_source_t* source = zip_source_buffer_create(contents_.data(), contents_.size(), 0, nullptr);
        if (source == nullptr) { throw std::bad_alloc(); }
        zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
        if (!zip_) {
            zip_source_free(source);
            throw DamagedArchive("it may be cut short");
        }
    }

    [[nodiscard]] std::optional<std::uint64_t> size_of(const std::string& part) const override {
        zip_stat_t facts{};
        if (zip_stat(zip_.get(), part.c_str(), ZIP_FL_NOCASE, &facts) != 0) { return {}; }
        return facts.size;
    }

    [[nodiscard]] std::function<bool()> parser(const std::string& part, XmlEvents events) const override {
        const auto parser = std::make_shared<PartParser>(zip_fopen(zip_.get(), part.c_str(), ZIP_FL_NOCASE),
                                                         size_of(part).value_or(0), std::move(events));
        return [parser] { return parser->parse_block(); };
    }

private:
    std::string contents_;
    std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, &zip_discard};
};

} // namespace

std::unique_ptr<Unpacker> unpack_with_libraries(std::string contents) {
    return std::make_unique<LibraryUnpacker>(std::move(contents));
}

} // namespace sparsefolio::readers
