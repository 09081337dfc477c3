// XML files inside a zip archive, within limits on their size.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/bytes/unpacker.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

inline constexpr std::uint64_t max_archive_bytes = std::uint64_t{1} << 30U;
inline constexpr std::uint64_t max_unpacked_bytes = std::uint64_t{4} << 30U;

class Archive {
public:
    Archive(Bytes bytes, const Reading& reading);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool has(const std::string& part) const { return unpacker_->size_of(part).has_value(); }

private:
    friend class XmlPart;

    std::string name_;
    std::uint64_t packed_bytes_ = 0;
    std::unique_ptr<Unpacker> unpacker_;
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
    XmlEvents events();

    std::string name_;
    Handlers handlers_;
    std::string text_;
    std::function<bool()> parse_block_;
};

} // namespace sparsefolio::readers
