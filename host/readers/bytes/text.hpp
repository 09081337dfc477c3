// Bytes to text.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"

namespace sparsefolio::readers {

/// Decodes a file to UTF-8, a block at a time. The encoding is the one given, or the one that a byte-order
/// mark or a pattern of zero bytes shows, or UTF-8, or else Windows-1252 with a warning.
class Text {
public:
    Text(Bytes bytes, Reading& reading);

    [[nodiscard]] const std::string& name() const { return bytes_.name(); }

    /// Appends some more text. Returns false at the end.
    bool read(std::string& out);

private:
    void use(const std::string& encoding);
    bool convert(std::string& out);

    Bytes bytes_;
    Reading& reading_;
    std::unique_ptr<void, int (*)(void*)> converter_{nullptr, nullptr};
    std::string encoding_;
    std::string pending_;  // not yet converted
    bool guessing_ = true; // all text so far has been ASCII, and nothing names an encoding
    long line_ = 1;
};

} // namespace sparsefolio::readers
