// One line of a certificate. The solver's library has no JSON of its own to call.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace sparsefolio::certificate {

/// These numbers times the scale, as a string: their little-endian bytes in base64. Printing the digits of a covariance
/// would take longer than most solves.
struct Packed {
    std::span<const double> values;
    double scale = 1;
};

void append_packed(std::string& text, Packed numbers);

class JsonObject;

/// A number keeps every bit, and is null if it is not finite. An object is given as a function that adds its fields.
template <class Value> void append_value(std::string& text, const Value& value);

/// It writes straight into the line, which may have hundreds of megabytes.
class JsonObject {
public:
    template <class AddFields> JsonObject(std::string& text, AddFields add_fields) : text_(text) {
        text_ += '{';
        add_fields(*this);
        close('}');
    }

    template <class Value> JsonObject& add(std::string_view key, const Value& value) {
        append_value(text_, key);
        append_value(text_ += ':', value);
        text_ += ',';
        return *this;
    }

    /// The list of `of(i)` for i below the count.
    template <class Of> JsonObject& add(std::string_view key, std::size_t count, Of of) {
        append_value(text_, key);
        text_ += ":[";
        for (std::size_t i = 0; i < count; ++i) {
            append_value(text_, of(static_cast<int>(i)));
            text_ += ',';
        }
        close(']');
        text_ += ',';
        return *this;
    }

    template <class Item> JsonObject& add(std::string_view key, std::span<const Item> items) {
        return add(key, items.size(), [&](int i) -> const Item& { return items[i]; });
    }
    template <class Item> JsonObject& add(std::string_view key, const std::vector<Item>& items) {
        return add(key, std::span(items));
    }

    JsonObject& add_sparse(std::string_view key, const std::vector<int>& assets, const std::vector<double>& values) {
        return add(key, [&](JsonObject& own) { own.add("assets", assets).add("values", values); });
    }

private:
    void close(char bracket) {
        if (text_.back() == ',') { text_.pop_back(); }
        text_ += bracket;
    }

    std::string& text_;
};

template <class Value> void append_value(std::string& text, const Value& value) {
    if constexpr (std::is_same_v<Value, Packed>) {
        append_packed(text, value);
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
        const JsonObject object(text, value);
    }
}

template <class AddFields> void append_line(std::string& text, AddFields add_fields) {
    append_value(text, add_fields);
    text += '\n';
}

} // namespace sparsefolio::certificate
