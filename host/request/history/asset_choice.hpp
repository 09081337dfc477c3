#pragma once

#include "host/request/text/words.hpp"

#include <unordered_set>

namespace sparsefolio::request {

/// Which of the data's assets a request uses. Only those are checked. Names match in any letter case.
class AssetChoice {
public:
    AssetChoice() = default;

    struct Wants {
        std::vector<std::string> needed;  ///< cannot be done without, even if it is excluded
        std::vector<std::string> indexed; ///< its risk counts even then, if it has enough history
        std::vector<std::string> held;
    };

    /// `asked` and `excluded` are lists such as "A,B".
    AssetChoice(const std::vector<std::string>& asked, const std::vector<std::string>& excluded, const Wants& wants,
                const std::string& benchmark);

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

    /// It is held or in the index, under this spelling or a near one.
    [[nodiscard]] bool is_wanted(std::string_view name) const {
        return !wanted_.empty() && (wanted_.contains(keyword(name)) || wanted_.contains(bare_ticker(name)));
    }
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
    Names wanted_;
    bool takes_all_ = false;
};

} // namespace sparsefolio::request
