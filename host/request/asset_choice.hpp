#pragma once

#include "host/request/words.hpp"

#include <unordered_set>

namespace sparsefolio::request {

/// Which of the data's assets a request uses. Only those are checked. Names match in any letter case.
class AssetChoice {
public:
    AssetChoice() = default;

    /// `asked` and `excluded` are lists such as "A,B". What is `needed` cannot be done without, even if it is excluded.
    AssetChoice(const std::vector<std::string>& asked, const std::vector<std::string>& excluded,
                const std::vector<std::string>& needed, const std::string& benchmark);

    /// Some assets were asked for by name.
    [[nodiscard]] bool is_restricted() const { return !asked_.empty(); }

    /// "*" was asked for: every column of numbers is an asset, whatever it looks like.
    [[nodiscard]] bool takes_all() const { return takes_all_; }

    [[nodiscard]] bool is_asked(std::string_view name) const {
        return asked_.empty() || asked_.contains(lower_case(name));
    }
    [[nodiscard]] bool is_excluded(std::string_view name) const {
        return !excluded_.empty() && excluded_.contains(lower_case(name));
    }
    [[nodiscard]] bool is_needed(std::string_view name) const { return needed_.contains(lower_case(name)); }
    [[nodiscard]] bool is_used(std::string_view name) const { return is_asked(name) && !is_excluded(name); }

    /// Those that were asked for and are not among `names`.
    [[nodiscard]] std::vector<std::string> absent_from(const std::vector<std::string>& names) const;

    /// Throws InputError if there are any.
    void check_found(const std::vector<std::string>& names) const;

private:
    using Names = std::unordered_set<std::string>; // in lower case

    std::vector<std::string> lists_;
    Names asked_;
    Names excluded_;
    Names needed_;
    bool takes_all_ = false;
};

} // namespace sparsefolio::request
