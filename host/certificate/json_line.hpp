// One line of a certificate. The solver's library has no JSON of its own to call.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <ranges>
#include <string>

namespace sparsefolio::certificate {

/// Text that is JSON already.
struct Json {
    std::string text;
};

/// A number keeps every bit, and is null if it is not finite.
template <class Value> void append_value(std::string& text, const Value& value) {
    if constexpr (std::is_same_v<Value, Json>) {
        text += value.text;
    } else if constexpr (std::is_same_v<Value, bool>) {
        text += value ? "true" : "false";
    } else if constexpr (std::is_arithmetic_v<Value>) {
        std::array<char, 32> digits{};
        text += std::isfinite(value)
                    ? std::string_view(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr)
                    : "null";
    } else if constexpr (std::is_convertible_v<Value, std::string_view>) {
        text += '"';
        for (const char c : std::string_view(value)) {
            if (c == '"' || c == '\\') { text += '\\'; }
            text += static_cast<unsigned char>(c) < ' ' ? '?' : c;
        }
        text += '"';
    } else {
        text += '[';
        for (const auto& item : value) {
            append_value(text, item);
            text += ',';
        }
        if (text.back() == ',') { text.pop_back(); }
        text += ']';
    }
}

class JsonObject {
public:
    template <class Value> JsonObject& add(std::string_view key, const Value& value) {
        append_value(text_ += text_.empty() ? '{' : ',', key);
        append_value(text_ += ':', value);
        return *this;
    }

    /// The list of `of(i)` for i below the count.
    template <class Of> JsonObject& add(std::string_view key, std::size_t count, Of of) {
        std::string list = "[";
        for (std::size_t i = 0; i < count; ++i) { append_value(list += i > 0 ? "," : "", of(static_cast<int>(i))); }
        return add(key, Json{list += ']'});
    }

    [[nodiscard]] Json json() const { return {text_.empty() ? "{}" : text_ + '}'}; }

private:
    std::string text_;
};

} // namespace sparsefolio::certificate
