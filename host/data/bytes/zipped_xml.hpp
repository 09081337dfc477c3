// XML files inside a zip archive, through libzip and Expat.
#pragma once

#include "host/data/bytes/bytes.hpp"

#include <exception>
#include <functional>

struct zip;
struct zip_file;
struct XML_ParserStruct;

namespace sparsefolio::data {

inline constexpr std::uint64_t max_archive_bytes = std::uint64_t{1} << 30U;
inline constexpr std::uint64_t max_unpacked_bytes = std::uint64_t{4} << 30U;

class Archive {
public:
    explicit Archive(Bytes bytes);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool has(const std::string& part) const;

private:
    friend class XmlPart;

    std::string name_;
    std::string contents_;
    std::unique_ptr<zip, void (*)(zip*)> zip_{nullptr, nullptr};
};

/// An element's opening tag. Names have lost their namespace prefix.
struct Tag {
    std::string_view name;
    const char** attributes;

    /// Empty if there is no such attribute.
    std::string_view operator[](std::string_view attribute) const;
};

/// Parses one file of an archive, a block at a time.
class XmlPart {
public:
    struct Handlers {
        std::function<void(const Tag&)> open;
        std::function<void(std::string_view name, std::string_view text)> close; ///< the text since the last tag
    };

    XmlPart(const Archive& archive, const std::string& part, Handlers handlers);
    XmlPart(const XmlPart&) = delete;
    XmlPart& operator=(const XmlPart&) = delete;
    ~XmlPart() = default;

    /// Returns false at the end.
    bool parse_block();
    void parse_all();

private:
    template <class F> static void guarded(void* self, F handle);

    std::string name_;
    Handlers handlers_;
    std::unique_ptr<zip_file, int (*)(zip_file*)> file_{nullptr, nullptr};
    std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_{nullptr, nullptr};
    std::uint64_t left_ = 0; // of the declared size
    std::string text_;
    std::exception_ptr failure_;
    bool ended_ = false;
};

} // namespace sparsefolio::data
