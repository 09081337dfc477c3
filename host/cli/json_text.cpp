#include "host/cli/json_text.hpp"

#include "host/cli/json.hpp"

#include <fmt/compile.h>

#include <charconv>

namespace sparsefolio::cli {

namespace {

void require_json(bool holds) {
    if (!holds) { throw std::runtime_error("this is not the JSON of a result"); }
}

} // namespace

void append_json(std::string& text, double number) {
    if (!std::isfinite(number)) {
        text += "null";
        return;
    }
    std::array<char, 32> digits{};
    text.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), number));
    constexpr double first_with_exponent = 1e16;
    if (std::abs(number) < first_with_exponent && number == static_cast<double>(static_cast<long>(number))) {
        text += ".0";
    }
}

void append_json(std::string& text, std::string_view string) {
    if (std::ranges::all_of(string, [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
        ((text += '"') += string) += '"';
    } else {
        text += text_of(string);
    }
}

double JsonCursor::number() {
    if (takes_null()) { return NAN; }
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    require_json(error == std::errc() && std::isfinite(value));
    rest_.remove_prefix(end - rest_.data());
    return value;
}

std::string JsonCursor::string() {
    std::size_t end = 1;
    bool has_escapes = false;
    for (; end < rest_.size() && rest_[end] != '"'; ++end) {
        if (rest_[end] == '\\') {
            has_escapes = true;
            ++end;
        }
    }
    require_json(rest_.starts_with('"') && end < rest_.size());
    const std::string_view quoted = rest_.substr(0, end + 1);
    rest_.remove_prefix(quoted.size());
    return has_escapes ? Json::parse(quoted).get<std::string>() : std::string(quoted.substr(1, end - 1));
}

bool JsonCursor::truth() {
    if (takes("true")) { return true; }
    expect("false");
    return false;
}

std::string JsonCursor::key() {
    std::string name = string();
    expect(":");
    return name;
}

void JsonCursor::expect(std::string_view token) { require_json(takes(token)); }

void JsonCursor::expect_end() const { require_json(rest_.empty()); }

} // namespace sparsefolio::cli
