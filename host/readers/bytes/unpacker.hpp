// A zip archive of XML files. The program opens one with libzip and Expat, and the Python package with Python's own
// library, so that it needs neither to build.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>

namespace sparsefolio::readers {

struct DamagedArchive : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct XmlEvents {
    /// The attributes are names and values by turns, and end with a null.
    std::function<void(std::string_view name, const char** attributes)> open;
    std::function<void(std::string_view name)> close;
    std::function<void(std::string_view text)> text;
    std::function<void()> doctype;
};

/// Parts are named in any letter case. Every function may throw DamagedArchive.
class Unpacker {
public:
    Unpacker() = default;
    Unpacker(const Unpacker&) = delete;
    Unpacker& operator=(const Unpacker&) = delete;
    virtual ~Unpacker() = default;

    /// The unpacked size that the archive declares, or nothing if it has no such part.
    [[nodiscard]] virtual std::optional<std::uint64_t> size_of(const std::string& part) const = 0;

    /// Each call of the result parses one more block, or returns false at the end. No more than the declared size is
    /// unpacked.
    [[nodiscard]] virtual std::function<bool()> parser(const std::string& part, XmlEvents events) const = 0;
};

} // namespace sparsefolio::readers
