#include "host/certificate/json_line.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

namespace sparsefolio::certificate {

/// Three numbers make 24 bytes, and those 32 letters.
void append_packed(std::string& text, Packed numbers) {
    static_assert(std::endian::native == std::endian::little);
    constexpr std::string_view letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const std::size_t count = numbers.values.size();
    const std::size_t start = (text += '"').size();
    text.resize(start + (count + 2) / 3 * 32);
    char* next = text.data() + start;
    for (std::size_t first = 0; first < count; first += 3) {
        std::array<double, 3> group{};
        for (std::size_t i = 0; i < std::min<std::size_t>(3, count - first); ++i) {
            group[i] = numbers.scale * numbers.values[first + i];
        }
        const auto bytes = std::bit_cast<std::array<std::uint8_t, 24>>(group);
        for (std::size_t i = 0; i < bytes.size(); i += 3) {
            const unsigned bits = bytes[i] * 0x10000U + bytes[i + 1] * 0x100U + bytes[i + 2];
            for (const unsigned shift : {18U, 12U, 6U, 0U}) { *next++ = letters[(bits >> shift) % 64]; }
        }
    }
    text.resize(start + (32 * count + 2) / 3);
    text.append(count % 3, '=') += '"';
}

} // namespace sparsefolio::certificate
