#pragma once

#include "host/request/text/words.hpp"

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

namespace sparsefolio::request {

/// Finds a name as it is spelled or, if that leaves no doubt, in another letter case or with another kind of space.
class NameIndex {
public:
    explicit NameIndex(std::span<const std::string> names) {
        for (std::size_t place = 0; place < names.size(); ++place) {
            exact_.emplace(names[place], place);
            if (const auto [entry, fresh] = folded_.emplace(folded(names[place]), place); !fresh) {
                entry->second.reset();
            }
        }
    }

    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
        if (const auto entry = exact_.find(name); entry != exact_.end()) { return entry->second; }
        const auto entry = folded_.empty() ? folded_.end() : folded_.find(folded(name));
        return entry != folded_.end() ? entry->second : std::nullopt;
    }

private:
    static std::string folded(std::string_view name) {
        constexpr std::string_view unbreakable = "\u00a0";
        std::string text = lower_case(name);
        for (std::size_t at = 0; (at = text.find(unbreakable, at)) != std::string::npos;) {
            text.replace(at, unbreakable.size(), " ");
        }
        return text;
    }

    struct Hash : std::hash<std::string_view> {
        using is_transparent = void; // NOLINT(readability-identifier-naming): the standard's name
    };

    std::unordered_map<std::string, std::size_t, Hash, std::equal_to<>> exact_;
    std::unordered_map<std::string, std::optional<std::size_t>> folded_;
};

/// The name as `names` spells it, or as it is if it is not among them.
inline std::string spelled_as_in(const std::vector<std::string>& names, const std::string& name) {
    const std::optional<std::size_t> place = name.empty() ? std::nullopt : NameIndex(names).find(name);
    return place ? names[*place] : name;
}

} // namespace sparsefolio::request
