#include "host/model/wording.hpp"

#include <array>
#include <charconv>

namespace sparsefolio::model {

std::string figure(double value, int digits) {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr};
}

std::string percent(double fraction, int digits) { return figure(100 * fraction, digits) + "%"; }

Wording::Wording(std::string_view part) : text(part) {}
Wording::Wording(double part) : text(figure(part, 15)) {}

std::string worded(std::string_view pattern, std::initializer_list<Wording> parts) {
    std::string text;
    for (const Wording& part : parts) {
        const std::size_t gap = pattern.find("{}");
        text += pattern.substr(0, gap);
        text += part.text;
        pattern.remove_prefix(gap + 2);
    }
    return text += pattern;
}

std::string counted(long count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string listed(const std::vector<std::string>& items, std::size_t most) {
    std::string text;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (i == most) { return text + " and " + std::to_string(items.size() - most) + " more"; }
        if (i > 0) { text += i + 1 == items.size() ? " and " : ", "; }
        text += items[i];
    }
    return text;
}

} // namespace sparsefolio::model
