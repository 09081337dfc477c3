// Numbers and lists as messages show them. The solver's library needs nothing but Eigen, so no fmt here.
// A message names an option as `max_assets`, and each front end turns that into its own spelling.
#pragma once

#include <array>
#include <charconv>
#include <string>
#include <vector>

namespace sparsefolio::model {

inline std::string figure(double value, int digits = 6) {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr};
}

inline std::string percent(double fraction, int digits = 6) { return figure(100 * fraction, digits) + "%"; }

/// The pattern with each {} replaced by the next of the texts or numbers.
template <class... Parts> std::string worded(std::string_view pattern, const Parts&... parts) {
    std::string text;
    [[maybe_unused]] const auto add = [&]<class Part>(const Part& part) {
        const std::size_t gap = pattern.find("{}");
        text += pattern.substr(0, gap);
        pattern.remove_prefix(gap + 2);
        if constexpr (std::is_arithmetic_v<Part>) {
            text += figure(static_cast<double>(part), 15);
        } else {
            text += part;
        }
    };
    (add(parts), ...);
    return text += pattern;
}

/// "1 asset", "2 assets"
inline std::string counted(long count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

/// "A, B and C", or "A, B, C and 4 more".
inline std::string listed(const std::vector<std::string>& items, std::size_t most = 5) {
    std::string text;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (i == most) { return text + " and " + std::to_string(items.size() - most) + " more"; }
        if (i > 0) { text += i + 1 == items.size() ? " and " : ", "; }
        text += items[i];
    }
    return text;
}

} // namespace sparsefolio::model
